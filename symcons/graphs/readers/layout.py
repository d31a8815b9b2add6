"""Decide what a table is: where it starts, and whether it is an edge list or a matrix."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ...errors import brief, listing
from .choices import end_columns, named_weights
from .edge_list import has_edge_list_banner, read_edge_list
from .labels import integer
from .matrix import label_key, read_matrix
from .numerals import is_numeral
from .options import spelled
from .reading import Reading
from .source import Source
from .table import SAMPLE, Row, Table, extent, read_table

_MAX_TITLES = 20
_EDGE_LIST_SUFFIXES = (".edges", ".edgelist", ".el", ".ncol")


def read_tabular(source: Source) -> Reading:
    """Read delimited text."""
    untrimmed = _without_captions(source, read_table(source))
    table = untrimmed.trimmed()
    if not _is_declared_edge_list(source, table):
        grid = _with_labels_first(_with_empty_nodes(untrimmed, table))
        labelling = _labelling(source, grid)
        if labelling is not None:
            return read_matrix(source, grid, *labelling)
    return read_edge_list(source, table)


def _is_declared_edge_list(source: Source, table: Table) -> bool:
    options = source.options
    if options.format is not None:
        return options.format == "edgelist"
    if options.columns is not None or has_edge_list_banner(table):
        return True
    return _names_ends(table.rows[0]) and not _is_labelled(table.rows)


def _names_ends(row: Row) -> bool:
    return len(row) < 1000 and None not in end_columns(row) and not any(map(is_numeral, row))


def _mostly_numbers(cells: Iterable[str]) -> bool:
    votes = [is_numeral(cell) or cell in ("", "-") for cell in cells]
    return 2 * sum(votes) > len(votes)


def _diagonal(rows: list[Row]) -> list[str]:
    """Return the cells on the diagonal, with "?" where a row ends before it."""
    return [row[k] if k < len(row) else "?" for k, row in enumerate(rows)]


def _has_zero_diagonal(rows: list[Row]) -> bool:
    return not any(cell.strip("0.,-") for cell in _diagonal(rows))


def _is_labelled(rows: list[Row]) -> bool:
    """Tell whether the first row lists the names that start the other rows."""
    top = [cell for cell in rows[0] if cell]
    n = len(rows) - 1
    if n < 2 or len(top) not in (n, n + 1) or (len(top) > n and is_numeral(top[0])):
        return False
    side = {label_key(next(filter(None, row), "")) for row in rows[1:]}
    if len(side) < n or side != set(map(label_key, top[-n:])):
        return False
    if len(top) == n:
        return len(rows[1]) > n and (not rows[0][0] or n > 2 or not is_numeral(top[0]))
    body = [row[1:] for row in rows[1:]]
    return n > 2 or _has_zero_diagonal(body) or all(is_numeral(c) for r in body for c in r if c)


def _without_captions(source: Source, table: Table) -> Table:
    """Drop titles above the table and notes set apart below it."""
    rows, lines = table.rows, table.lines
    stop = len(rows)
    while stop > max(2, len(rows) - _MAX_TITLES) and _is_prose(rows[stop - 1]):
        stop -= 1
    if stop < len(rows) and lines[stop] == lines[stop - 1] + 1:
        stop = len(rows)
    start = _count_titles(table.part(0, stop))
    for where, skipped in (("above", range(start)), ("below", range(stop, len(rows)))):
        if skipped:
            text = brief(" ".join(filter(None, rows[skipped[0]])), 30)
            numbers = listing(lines[k] for k in skipped)
            source.note(f"skipped line {numbers} {where} the table ('{text}')")
    return table.part(start, stop)


def _is_prose(row: Row) -> bool:
    return extent(row) == 1 and re.search(r"[^\W\d]{2}:? \S", row[0]) is not None


def _is_caption(row: Row) -> bool:
    """Tell whether a row is a text and a number, such as "Trade flows, 2024"."""
    return len(row) == 2 and _is_text(row[:1]) and is_numeral(row[1])


def _count_titles(table: Table) -> int:
    """Count the rows above a recognizable header, or else the first rows that cannot be data."""
    rows = table.rows
    width = Counter(map(extent, reversed(rows[:SAMPLE]))).most_common(1)[0][0]
    titles = 0
    for k, row in enumerate(rows[: min(_MAX_TITLES, len(rows) - 1)]):
        may_be_square = len(row) >= len(rows) - k - 1
        if _names_ends(row):
            return k
        if may_be_square and _is_labelled(rows[k:]):
            # Under a full row of names, numbers are weights even if they could pass for labels.
            is_headed = k and len(rows[k - 1]) == len(row) and _is_text(rows[k - 1])
            return k - 1 if is_headed and _mostly_numbers(row) else k
        filled = [cell for cell in row if cell]
        below = rows[k + 1 : k + SAMPLE]
        names = {cell for other in below if extent(other) >= width for cell in other[:2]}
        is_data = all(map(is_numeral, filled[:2])) or filled[0] in names
        if (is_data and not _names_ends(below[0])) or (
            may_be_square and _is_side_labelled(rows[k:])
        ):
            break
        if len(filled) == 1:
            is_title = bool(row[0]) and width > 1
        elif _is_caption(row):
            is_title = row[1] not in names and not any(map(_is_caption, below[-1:]))
        else:
            stands_apart = table.lines[k + 1] > table.lines[k] + 1 or all(
                is_numeral(other[0]) for other in below[1:] or below
            )
            shares_names = any(cell in names and not is_numeral(cell) for cell in filled)
            is_title = len(row) != len(below[-1]) and stands_apart and not shares_names
        if is_title and titles == k:
            titles += 1
    return titles


def _is_side_labelled(rows: list[Row]) -> bool:
    """Tell whether each of n rows is a name and n numbers."""
    return len(rows) > 1 and all(
        len(row) == len(rows) + 1 and _is_text(row[:1]) and _mostly_numbers(row[1:]) for row in rows
    )


def _with_empty_nodes(untrimmed: Table, table: Table) -> Table:
    """Keep empty rows and columns where they are the nodes without arcs of a sparse matrix."""
    width = len(untrimmed.rows[0])
    if any(len(row) != width for row in untrimmed.rows) or _is_labelled(table.rows):
        return table
    if _is_side_labelled(untrimmed.rows) and not all(map(all, table.rows)):
        return untrimmed
    has_header = _is_text(table.rows[0])
    if len(table.rows) + len(untrimmed.blanks) - has_header != width:
        return table
    blanks = [(line, ("",) * width) for line in untrimmed.blanks]
    grid = sorted([*zip(untrimmed.lines, untrimmed.rows, strict=True), *blanks])
    body = [row for _, row in grid[has_header:]]
    # An empty margin round a full table leaves entries on the diagonal, zeros at least.
    is_margin = all(map(all, table.rows)) and any(_diagonal(body))
    if is_margin or not _mostly_numbers(row[0] for row in body):
        return table
    return Table([row for _, row in grid], [line for line, _ in grid], table.delimiter)


def _with_labels_first(table: Table) -> Table:
    """Move a matrix's row labels to the front if they stand in its last column."""
    rows = table.rows
    if len(rows) == len(rows[0]) > 3 and not _is_labelled(rows):
        turned = [row[-1:] + row[:-1] for row in rows]
        if _is_labelled(turned):
            return replace(table, rows=turned)
    return table


def _labelling(source: Source, table: Table) -> tuple[bool, bool] | None:
    """Return whether a matrix has labels on top and at the side, or None for an edge list."""
    options, rows = source.options, table.rows
    height, width = len(rows), max(map(len, rows))
    if width == 1 and not options.format:
        return None
    may_have_header = options.header is not False and height > 1
    if may_have_header and _has_both_labels(source, rows, width):
        return True, True
    if may_have_header and height == width + 1 and _has_top_labels(source, rows):
        return (True, False) if _is_matrix(source, rows[1:]) else None
    if not options.header and height == width and _has_no_labels(source, rows):
        return (False, False) if _is_matrix(source, rows) else None
    if not options.header and height == width - 1 and _has_side_labels(source, rows):
        return (False, True) if _is_matrix(source, rows) else None
    is_wide = options.weight is None and width > 4 and _mostly_numbers(rows[-1])
    if options.format == "matrix" or is_wide:
        raise source.error(
            f"The table has {height} rows and {width} columns, but a matrix has one of each per "
            f"node. Mend it, or for an edge list pass {spelled('format', 'edgelist')}."
        )
    return None


def _has_both_labels(source: Source, rows: list[Row], width: int) -> bool:
    """Tell whether labels are meant on top and at the side, even if they fail to match."""
    options, top = source.options, rows[0]
    if _is_labelled(rows):
        if not options.header and _mostly_numbers(top[1:]) and not any(_diagonal(rows)):
            source.warn(
                "the first row and column are read as node numbers; if they are weights, pass "
                f"{spelled('header', False)}"
            )
        return True
    if options.header and len(rows) == width and (options.format or options.rows or width > 3):
        return True
    if width < 3 or len(top) < 3 or not all(top[1:]) or is_numeral(top[0]):
        return False
    body = rows[1:SAMPLE]
    if not _mostly_numbers(cell for row in body for cell in row[1:2]):
        return False
    if not top[0]:
        # The empty corner may be the first cell of an empty diagonal.
        edges = top[1:], [row[0] for row in body]
        are_weights = (
            _mostly_numbers(top[1:])
            and _has_zero_diagonal(rows)
            and any(len({integer(cell) for cell in edge} - {None}) < len(edge) for edge in edges)
        )
        return not named_weights(top) and not are_weights
    side = {row[0] for row in body}
    return not side.isdisjoint(top[1:]) and (width > 3 or not any(map(is_numeral, top)))


def _has_top_labels(source: Source, rows: list[Row]) -> bool:
    options, top = source.options, rows[0]
    if not (options.format or _mostly_numbers(row[0] for row in rows[1:])):
        return False
    if _counts_up(top):  # as pandas heads a matrix; but 1 2 3 is also an arc
        return bool(len(top) > 3 or options.format or options.header) or _has_zero_diagonal(
            rows[1:]
        )
    return bool(options.header) or (_is_text(top) and not _names_weights(top))


def _has_no_labels(source: Source, rows: list[Row]) -> bool:
    options, top = source.options, rows[0]
    side = tuple(row[0] for row in rows)
    if options.header is None and len(top) > 3 and top[1:] == side[1:] and _counts_up(top[1:]):
        raise source.error(
            "The first row and column may be node numbers or weights. Pass "
            f"{spelled('header', True)} or {spelled('header', False)}."
        )
    if options.format or _has_zero_diagonal(rows) or (options.symbols and options.rows):
        return True
    return not _is_text(top) and _mostly_numbers(side)


def _has_side_labels(source: Source, rows: list[Row]) -> bool:
    if source.options.format:
        return _is_text(tuple(row[0] for row in rows))
    return _is_side_labelled(rows)


def _is_text(row: Row) -> bool:
    return all(row) and not any(map(is_numeral, row))


def _names_weights(row: Row) -> bool:
    return len(row) == 3 and named_weights(row) == [2]


def _counts_up(row: Row) -> bool:
    numbers = [integer(cell) for cell in row]
    return any(numbers == list(range(start, start + len(row))) for start in (0, 1))


def _is_matrix(source: Source, rows: list[Row]) -> bool:
    """Settle whether a table that has a matrix's shape is one, asking if nothing tells."""
    options = source.options
    if options.format == "matrix":
        return True
    if options.weight not in (None, False) or source.suffix in _EDGE_LIST_SUFFIXES:
        return False
    width = max(map(len, rows))
    ends = [cell for row in rows for cell in row[:2]]
    if options.rows or not 1 < width < 4 or "" in ends:
        return True
    if any(is_numeral(cell) and not cell.isdigit() and integer(cell) is None for cell in ends):
        return True
    raise source.error(
        f"A {len(rows)}×{width} table of numbers may be a matrix or an edge list. Pass "
        f"{spelled('format', 'matrix')} or {spelled('format', 'edgelist')}."
    )
