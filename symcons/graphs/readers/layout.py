"""Decide what a table is: where it starts, and whether it is an edge list or a matrix."""

import re
from collections import Counter
from collections.abc import Iterable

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
    options = source.options
    untrimmed = _without_captions(source, read_table(source))
    table = untrimmed.trimmed()
    if options.format != "matrix" and (
        options.format == "edgelist"
        or options.columns is not None
        or has_edge_list_banner(table)
        or (
            options.header is not False
            and _names_ends(table.rows[0])
            and not _is_labelled(table.rows)
        )
    ):
        return read_edge_list(source, table)
    table = _with_empty_nodes(untrimmed, table)
    labelling = _labelling(source, table)
    if labelling is None:
        return read_edge_list(source, table)
    return read_matrix(source, table, *labelling)


def _names_ends(row: Row) -> bool:
    return len(row) < 1000 and None not in end_columns(row) and not any(map(is_numeral, row))


def _mostly_numbers(cells: Iterable[str]) -> bool:
    votes = [is_numeral(cell) or cell in ("", "-") for cell in cells]
    return 2 * sum(votes) > len(votes)


def _has_zero_diagonal(rows: list[Row]) -> bool:
    return all(k < len(row) and not row[k].strip("0.,-") for k, row in enumerate(rows))


def _is_labelled(rows: list[Row]) -> bool:
    """Tell whether the first row lists the names that start the other rows."""
    top = [cell for cell in rows[0] if cell]
    n = len(rows) - 1
    if n < 2 or len(top) not in (n, n + 1) or (len(top) > n and is_numeral(top[0])):
        return False
    side = {label_key(next(filter(None, row), "")) for row in rows[1:]}
    if side != set(map(label_key, top[-n:])):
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


def _count_titles(table: Table) -> int:
    rows = table.rows
    width = Counter(map(extent, reversed(rows[:SAMPLE]))).most_common(1)[0][0]
    titles = 0
    for k, row in enumerate(rows[: min(_MAX_TITLES, len(rows) - 1)]):
        if _names_ends(row) or (len(row) >= len(rows) - k - 1 and _is_labelled(rows[k:])):
            return k
        filled = [cell for cell in row if cell]
        below = rows[k + 1 : k + SAMPLE]
        names = {cell for other in below if extent(other) >= width for cell in other[:2]}
        if all(map(is_numeral, filled[:2])) or (
            filled[0] in names and not _names_ends(rows[k + 1])
        ):
            break
        stands_apart = table.lines[k + 1] > table.lines[k] + 1 or all(
            is_numeral(other[0]) for other in below[1:] or below
        )
        shares_names = any(cell in names and not is_numeral(cell) for cell in filled)
        if titles == k and (
            (len(filled) == 1 and row[0] and width > 1)
            or (len(row) != len(below[-1]) and stands_apart and not shares_names)
        ):
            titles += 1
    return titles


def _with_empty_nodes(untrimmed: Table, table: Table) -> Table:
    """Keep empty rows and columns where they are the nodes without arcs of a sparse matrix."""
    width = len(untrimmed.rows[0])
    if any(len(row) != width for row in untrimmed.rows) or _is_labelled(table.rows):
        return table
    blanks = [(line, ("",) * width) for line in untrimmed.blanks]
    has_header = all(table.rows[0]) and not any(map(is_numeral, table.rows[0]))
    if len(table.rows) + len(blanks) - has_header != width:
        return table
    grid = sorted([*zip(untrimmed.lines, untrimmed.rows, strict=True), *blanks])
    rows = [row for _, row in grid]
    if any(row[k] for k, row in enumerate(rows[has_header:])) and all(map(all, table.rows)):
        return table
    if not _mostly_numbers(row[0] for row in rows[has_header:]):
        return table
    return Table(rows, [line for line, _ in grid], table.delimiter)


def _labelling(source: Source, table: Table) -> tuple[bool, bool] | None:
    """Return whether a matrix has labels on top and at the side, or None for an edge list."""
    options, rows = source.options, table.rows
    top, height, width = rows[0], len(rows), max(map(len, rows))
    forced = options.format == "matrix"
    if options.header is not False and height > 1:
        if _is_labelled(rows) or (height == 2 and top == ("", rows[1][0])):
            return True, True
        side = {row[0] for row in rows[1:]}
        inner = [cell for row in rows[1:SAMPLE] for cell in row[1:SAMPLE]]
        named = all(top[1:]) and (not top[0] or not is_numeral(top[0]))
        recurs = any(cell in side and (width > 3 or not is_numeral(cell)) for cell in top[1:])
        second_is_numbers = _mostly_numbers(cell for row in rows[1:SAMPLE] for cell in row[1:2])
        if named and width > 2 and second_is_numbers and _mostly_numbers(inner):
            is_corner = not top[0] and not named_weights(top) and any(top)
            if (recurs and (width > 3 or not is_numeral(top[2]))) or (is_corner and side != {""}):
                return True, True
        if options.header and height == width and (forced or width > 3 or options.rows):
            return True, True
    text_on_top = all(top) and not any(map(is_numeral, top))
    numbers_at_side = _mostly_numbers(row[0] for row in rows[height > 1 :])
    if height == width + 1 and options.header is not False and (numbers_at_side or forced):
        counts = _counts_up(top) and (width > 3 or forced or _has_zero_diagonal(rows[1:]))
        if options.header or counts or (text_on_top and not named_weights(top)):
            return (True, False) if _is_matrix(source, rows[1:]) else None
    if height == width and not options.header and not (text_on_top and not options.symbols):
        if numbers_at_side or forced or _has_zero_diagonal(rows):
            if not _is_matrix(source, rows):
                return None
            if (
                options.header is None
                and width > 3
                and _counts_up(top[1:])
                and (top[1:] == tuple(row[0] for row in rows[1:]))
            ):
                raise source.error(
                    "The first row and column may be node numbers or weights. Pass "
                    f"{spelled('header', True)} or {spelled('header', False)}."
                )
            return False, False
    if (
        width == height + 1
        and not any(is_numeral(row[0]) for row in rows)
        and (forced or (height > 1 and all(_mostly_numbers(row[1:]) for row in rows)))
    ):
        return (False, True) if _is_matrix(source, rows) else None
    if forced or (options.weight is None and width > 4 and _mostly_numbers(rows[-1])):
        raise source.error(
            f"The table has {height} rows and {width} columns, but a matrix has one of each per "
            f"node. Mend it, or for an edge list pass {spelled('format', 'edgelist')}."
        )
    return None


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
