"""Edge lists in delimited text, including those of SNAP, KONECT and networkx."""

import re
from dataclasses import replace

import numpy as np

from ...errors import brief, listing
from .choices import choose_weight, end_columns, find, is_descriptive, key, named_weights, words
from .labels import integer, nodes_of_arcs
from .numerals import MISSING, is_numeral, read_weights, whole
from .options import spelled
from .reading import UNWEIGHTED, Entries, Reading, from_edges
from .records import Edge, weigh
from .source import Source
from .table import SAMPLE, Row, Table

_KONECT = re.compile(r"(sym|asym|bip)[\s,;]+[a-z]*(?:weighted|positive|signed|dynamic)\b")
_STATED = re.compile(r"(un)?directed(?:\W*$| (?:graph|network))", re.IGNORECASE)
_SNAP_COUNTS = re.compile(r"Nodes: *([0-9]+)\s+Edges: *([0-9]+)")
_ATTRIBUTE = re.compile(r"""'([^']*)': (?:np\.\w+\(([^()]*)\)|'([^']*)'|(\w+\([^()]*\)|[^,}]*))""")
_GENERIC_PAIR = re.compile(
    r"u v|i j|row col(?:umn)?|head tail|tail head|parent child|"
    r"(node|vertex|v|id|name|var|gene|protein|user|agent|country)[1aiu] \1[2bjv]"
)
_TIMES = {"time", "timestamp", "date", "year", "ts", "t", "unixts", "day", "month", "layer"}


def has_edge_list_banner(table: Table) -> bool:
    """Tell whether the comments above a table show it to be an edge list."""
    return table.commented_header() is not None or any(
        _KONECT.match(line) or _SNAP_COUNTS.match(line) for line in table.comments
    )


def read_edge_list(source: Source, table: Table) -> Reading:
    """Read a table with one arc in each row."""
    is_konect = bool(table.comments and _KONECT.match(table.comments[0]))
    header, table = _split_header(source, table)
    rows, lines = table.rows, table.lines
    if not rows:
        raise source.error("It has a header but no arcs. Check that the whole file was saved.")
    width = len(header) or max(map(len, rows[:SAMPLE]))
    _check_widths(source, table, width, bool(header))
    names = header or ("",) * width
    ends = _ends(source, names)
    tails, heads = (_column(table, k) for k in ends)
    for column in (tails, heads):
        if "" in column:
            raise source.error(
                "The arc lacks a source or a target. Give both, or remove the line.",
                lines[column.index("")],
            )
    nodes, first, second = nodes_of_arcs(source, tails, heads)
    if not header and source.options.format is None and source.options.columns is None:
        _check_names(source, table, tails, heads)
    if header and (ends != (0, 1) or None in end_columns(header)):
        source.note(f"arcs go from column '{brief(names[ends[0]])}' to '{brief(names[ends[1]])}'")
    if width == 3 and all(cell.startswith("{") for cell in _column(table, 2)):
        weights, origin = weigh(source, _networkx_edges(table))
    elif (at := _weight_column(source, table, names, ends, is_konect)) is None:
        weights, origin = np.ones(len(rows)), UNWEIGHTED
    else:
        weights = read_weights(source, _column(table, at), lines.__getitem__, table.delimiter)
        origin = f"column '{brief(names[at])}'" if names[at] else f"column {at + 1}"
    _compare_counts(source, table, len(nodes), is_konect)
    two_way = _two_way(source, table, names)
    format = "KONECT edge list" if is_konect else "edge list"
    return from_edges(source, Entries(nodes, first, second, weights), format, origin, two_way)


def _column(table: Table, k: int) -> list[str]:
    return [row[k] if k < len(row) else "" for row in table.rows]


def _split_header(source: Source, table: Table) -> tuple[Row, Table]:
    """Return the column names, if there are any, and the rows of data."""
    wanted, top = source.options.header, table.rows[0]
    if wanted is False:
        return (), table
    if wanted is None and not _is_header(source, table):
        return table.commented_header() or (), table
    if None in end_columns(top):
        source.note(f"line {table.lines[0]} is the header")
    # Files that were joined end to end repeat their header.
    kept = [k for k, row in enumerate(table.rows) if row != top]
    if len(kept) < len(table.rows) - 1:
        source.note("skipped repeats of the header")
    body = replace(table, rows=[table.rows[k] for k in kept], lines=[table.lines[k] for k in kept])
    # R numbers the rows, and gives that column no heading.
    if all(len(row) == len(top) + 1 and row[0] == str(k) for k, row in enumerate(body.rows, 1)):
        return ("", *top), body
    return top, body


def _is_header(source: Source, table: Table) -> bool:
    options, top = source.options, table.rows[0]
    asked = [name for name in (options.weight, *(options.columns or ())) if isinstance(name, str)]
    if any(not name.isdigit() and key(name) in map(key, top) for name in asked):
        return True
    if is_numeral(top[0]) or (len(top) > 2 and is_numeral(top[1])):
        _check_numeric_top(source, table)
        return False
    has_number = any(map(is_numeral, top[2:]))
    if None not in end_columns(top) and not has_number:
        return True
    others = {cell for row in table.rows if row != top for cell in row[:2]}
    if not others.isdisjoint(top[:2]) or (len(top) > 2 and top[2].startswith("{")):
        return False
    if others and all(map(is_numeral, others)):
        return True
    if has_number or any(cell.lower() in MISSING or not cell[:1].isalpha() for cell in top[2:]):
        return False
    if _is_generic_pair(top) and others:
        return True
    if len(top) > 2 and not options.symbols:
        return any(is_numeral(cell) for row in table.rows[1:SAMPLE] for cell in row[2:]) or bool(
            named_weights(top)
        )
    if any(len(top[k]) > 1 for k in named_weights(top)):
        return True
    if not others or len(top) < 2:
        return False
    raise source.error(
        f"{listing(top)} may be column names, or an arc between nodes that have no other. Pass "
        f"{spelled('header', True)} or {spelled('header', False)}.",
        table.lines[0],
    )


def _check_numeric_top(source: Source, table: Table) -> None:
    """Ask about a first row of numbers that may be the counts, or pandas's default headings."""
    top, arcs = table.rows[0], len(table.rows) - 1
    counts = len(top) == 2 and top[1] == str(arcs)
    if table.comments or arcs < 3 or not (counts or top == ("0", "1", "2")):
        return
    others = {cell for row in table.rows[1:] for cell in row[:2]}
    if counts and top[0] == str(len(others)) and not others.issuperset(top):
        meaning = "the counts of nodes and arcs"
    elif not counts and table.delimiter == "," and "0" not in others:
        meaning = "the columns' numbers"
    else:
        return
    raise source.error(
        f"{listing(top)} may be {meaning}, or an arc. Pass {spelled('header', True)} to skip it, "
        f"or {spelled('header', False)}.",
        table.lines[0],
    )


def _is_generic_pair(names: Row) -> bool:
    return _GENERIC_PAIR.fullmatch(" ".join(map(key, names[:2]))) is not None


def _check_widths(source: Source, table: Table, width: int, has_header: bool) -> None:
    """Refuse rows of uneven length, whose cells may have slipped into other columns."""
    if width < 2:
        raise source.error(
            f"'{brief(table.rows[0][0])}' is not an arc, and no other format was recognized. Give "
            f"a source and a target on each line, or name their separator, as in "
            f"{spelled('delimiter', ':')}.",
            table.lines[0],
        )
    expected = width if has_header else len(table.rows[0])
    for row, line in zip(table.rows, table.lines, strict=True):
        # Under a header, a spreadsheet may leave off the empty cells at the end of a row.
        if len(row) > expected or (
            len(row) < expected and (not has_header or table.delimiter == " ")
        ):
            model = "the header" if has_header else f"line {table.lines[0]}"
            raise source.error(
                f"It has {len(row)} cell(s), but {model} has {expected}. Fill in what is missing, "
                "and put quotes round a name or a number that holds the separator.",
                line,
            )


def _ends(source: Source, names: Row) -> tuple[int, int]:
    """Return the columns of the sources and the targets."""
    options = source.options
    if options.columns is not None:
        tail, head = (find(source, name, names, "columns", "column") for name in options.columns)
        if tail == head:
            raise source.error("columns= (--columns) names one column twice. Name two.")
        return tail, head
    if not any(names):
        return 0, 1
    first, second = end_columns(names)
    if first is not None and second is not None:
        return first, second
    weights = named_weights(names)
    if isinstance(options.weight, str) or options.weight:
        weights = [find(source, options.weight, names, "weight", "column")]
    free = [k for k, name in enumerate(names) if name and k not in weights]
    is_usual = weights[:1] == [2] or len(free) == 2 or len(names) == 3 or _is_generic_pair(names)
    starts_otherwise = key(names[0]) in {*_TIMES, "id"} and len(free) > 2
    if len(free) > 1 and is_usual and not starts_otherwise and {first, second} <= {None, *free[:2]}:
        tail, head = free[:2]
        return (head, tail) if first == head or second == tail else (tail, head)
    raise source.error(
        f"It is unclear which of the columns {listing(map(repr, names))} hold the sources and the "
        f"targets. Name or number them, as in {spelled('columns', (1, 2))}."
    )


def _check_names(source: Source, table: Table, tails: list[str], heads: list[str]) -> None:
    """Refuse a table whose first two columns are unlikely to be nodes."""
    for column in (tails, heads):
        sample = column[:SAMPLE]
        fractions = [
            c for c in sample if re.fullmatch(r"[0-9]*[.,/][0-9]+", c) and integer(c) is None
        ]
        if fractions and all(map(is_numeral, sample)):
            raise source.error(
                f"{brief(fractions[0])} stands where an edge list has a node, and the table is not "
                f"a square matrix. Mend it, or pass {spelled('format', 'edgelist')}.",
                table.lines[sample.index(fractions[0])],
            )
    if len(table.rows[0]) == 2 and all(" " in c for c in tails) and all(map(is_numeral, heads)):
        raise source.error(
            f"'{brief(tails[0])}' may be one node or two. Use one separator throughout, or pass "
            f"{spelled('format', 'edgelist')} if it is one.",
            table.lines[0],
        )


def _weight_column(
    source: Source, table: Table, names: Row, ends: tuple[int, int], is_konect: bool
) -> int | None:
    wanted = source.options.weight
    rest = [k for k in range(len(names)) if k not in ends]
    if wanted is False or (wanted is None and not rest):
        return None
    if wanted is not None:
        at = find(source, wanted, names, "weight", "column")
        if at in ends:
            raise source.error(f"Column {at + 1} holds nodes. Give weight= (--weight) another.")
        return at
    if is_konect:
        return rest[0]
    if not any(names):
        sample = _column(table, rest[0])[:SAMPLE]
        are_times = all(6 * 10**8 < (whole(cell) or 0) < 2 * 10**9 for cell in sample)
        if len(rest) > 1 or are_times:
            doubt = "may hold Unix times" if are_times else f"is one of {len(names)} without names"
            raise source.error(
                f"Column {rest[0] + 1} {doubt}. Say where the weights are, as in "
                f"{spelled('weight', rest[0] + 1)}, or pass {spelled('weight', False)}."
            )
        return rest[0]
    named = [k for k in rest if names[k] or k > max(ends)]
    if len(named) == 1:  # by convention the weights, whatever they are called
        name = names[named[0]]
        if not name or (_TIMES.isdisjoint(words(name)) and not is_descriptive(name)):
            return named[0]

    def is_numeric(k: int) -> bool:
        return source.options.symbols or any(map(is_numeral, _column(table, rest[k])[:SAMPLE]))

    at_rest = choose_weight(source, [names[k] for k in rest], is_numeric, "column")
    return None if at_rest is None else rest[at_rest]


def _networkx_edges(table: Table) -> list[Edge]:
    """Read lines such as ``1 2 {'weight': 0.5}`` by pattern, without evaluating them."""
    return [
        Edge(row[0], row[1], {name: "".join(v) for name, *v in _ATTRIBUTE.findall(row[2])}, line)
        for row, line in zip(table.rows, table.lines, strict=True)
    ]


def _two_way(source: Source, table: Table, names: Row) -> np.ndarray | bool | None:
    """Return what the file says about direction, in a banner or in a column as Gephi's."""
    for k, name in enumerate(names):
        meanings = {
            "type": {"directed": False, "undirected": True, "mutual": True},
            "directed": {"true": False, "false": True, "1": False, "0": True},
        }.get(key(name))
        if meanings:
            cells = [cell.lower() for cell in _column(table, k)]
            if not meanings.keys().isdisjoint(cells):
                for cell, line in zip(cells, table.lines, strict=True):
                    if cell not in meanings:
                        message = f"'{brief(cell)}' is no direction. Use {listing(meanings)}."
                        raise source.error(message, line)
                return np.array([meanings[cell] for cell in cells])
    for comment in table.comments:
        if konect := _KONECT.match(comment):
            if konect[1] == "bip":
                raise source.error(
                    "It is bipartite, so a number means different nodes in its two columns. Give "
                    "the two sides different names, and remove the line '% bip'."
                )
            return konect[1] == "sym"
        if stated := _STATED.match(comment):
            return bool(stated[1])
    return None


def _compare_counts(source: Source, table: Table, nodes: int, is_konect: bool) -> None:
    """Warn if a banner promises more than there is, as in a download that broke off."""
    for comment in table.comments:
        if snap := _SNAP_COUNTS.match(comment):
            counts = snap[2], snap[1]
        elif is_konect and (konect := re.match(r"([0-9]+)\s+([0-9]+)", comment)):
            counts = konect[1], konect[2]
        else:
            continue
        if (whole(counts[0]) or 0) > len(table.rows) or (whole(counts[1]) or 0) > nodes:
            source.warn(
                f"it announces {brief(counts[0])} edges on {brief(counts[1])} nodes, but lists "
                f"{len(table.rows)} on {nodes}"
            )
