"""Initial states, from a file or as typed."""

import os
import re
from collections.abc import Sequence

import sympy as sp

from ...errors import InputError, brief, listing
from ..arcs import Node
from ..graph import Graph
from .choices import find, key
from .labels import integer, tidy
from .numerals import MISSING, is_numeral, read_numbers
from .options import Options
from .source import Place, Source
from .table import Row, Table, read_table

_NAME_HEADINGS = {"node", "nodes", "name", "id", "label", "vertex", "agent", "nodeid", "nodename"}
_VALUE_HEADINGS = {"x0", "x", "state", "value", "initial", "initialstate", "initialvalue"}
_DECIMAL_COMMA = re.compile(r"[+−-]?[0-9]+(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?%?")
_PAIR = re.compile(
    r"""\s*+("[^"]*+"|'[^']*+'|\([^()]*+\)|[^=:,;\n]++)\s*+[=:]\s*+"""
    r"""((?:[^\s,;]|,(?=[0-9]++(?:[eE][+-]?[0-9]+)?%?(?:[,;]|\s*+$|\s++[^\s=:])))++)[\s,;]*+"""
)

_Cell = tuple[str | None, str, Place]
"""A node's name if it is given, its value, and where they stand."""


def read_states(
    path: str | os.PathLike[str],
    graph: Graph,
    *,
    column: str | int | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
) -> dict[Node, sp.Expr]:
    """Read one exact number for each node from a file.

    The file holds a row or a column of values in the order of ``graph.nodes``, or it holds the
    nodes' names beside or above their values, in any order.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed.
    graph : Graph
        The graph whose nodes the values belong to.
    column : str or int, optional
        The column that holds the values, by name or counted from 1, if there are several.
    header : bool, optional
        Whether the first row holds names.
    encoding : str, optional
        The encoding of a file that has no byte-order mark, such as "cp1251".
    decimal : {".", ","}, optional
        The decimal mark.
    delimiter : str, optional
        What separates the cells: a character, "tab", or "space" for any white space.

    Returns
    -------
    dict
        From node to value, in the order of ``graph.nodes``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "x0.csv")
    ...     _ = path.write_text("node,x0\\n3,0.1\\n1,2\\n2,1/3\\n")
    ...     sc.read_states(path, sc.ring(3))
    {1: 2, 2: 1/3, 3: 1/10}
    """
    options = Options(header=header, encoding=encoding, decimal=decimal, delimiter=delimiter)
    source = Source.open(path, options)
    nodes = _Nodes(graph)
    with source.guarded():
        if re.match(r"\s*[\[{]|[^\n,;\t#%=]+=[^\n=,;]*[0-9]", source.text):
            return _assign(source, nodes, _typed_cells(source, source.text, nodes))
        table = read_table(source)
        cells = _table_cells(source, table, nodes, column)
        return _assign(source, nodes, cells, table.delimiter)


def parse_states(text: str, graph: Graph) -> dict[Node, sp.Expr]:
    """Read typed states, such as ``1,2,3``, ``0,5; 1,5``, ``[1/3, 2]`` or ``a=1, b=2``."""
    source = Source(f"The states '{brief(text, 40)}'", b"", Options())
    nodes = _Nodes(graph)
    return _assign(source, nodes, _typed_cells(source, text, nodes))


class _Nodes:
    """Finds a graph's nodes by the names that people write for them."""

    def __init__(self, graph: Graph) -> None:
        if not isinstance(graph, Graph):
            raise InputError(f"{brief(repr(graph))} is not a graph. Give the result of read_graph.")
        self.labels = graph.nodes
        self.exactly: dict[str, list[int]] = {}
        self.loosely: dict[str, list[int]] = {}
        for k, label in enumerate(self.labels):
            self.exactly.setdefault(tidy(str(label)), []).append(k)
            self.loosely.setdefault(tidy(str(label)).casefold(), []).append(k)

    def __len__(self) -> int:
        return len(self.labels)

    def find(self, name: str) -> int | None:
        name = tidy(name)
        number = integer(name)
        found = self.exactly.get(name) or self.loosely.get(
            name.casefold() if number is None else str(number), []
        )
        return found[0] if len(found) == 1 else None

    def are_all(self, names: Sequence[str]) -> bool:
        """Tell whether the names are those of all the nodes, once each."""
        return len(names) == len(self) and set(map(self.find, names)) == set(range(len(self)))


def _assign(
    source: Source, nodes: _Nodes, cells: list[_Cell], delimiter: str = ""
) -> dict[Node, sp.Expr]:
    values = read_numbers(source, [cell[1] for cell in cells], lambda k: cells[k][2], delimiter)
    if all(name is None for name, _, _ in cells):
        if len(values) != len(nodes):
            raise source.error(
                f"There are {len(values)} value(s) for {len(nodes)} nodes. Give one for each of "
                f"{listing(nodes.labels, len(nodes))}."
            )
        return dict(zip(nodes.labels, values, strict=True))
    found: dict[int, sp.Expr] = {}
    for (name, _, place), value in zip(cells, values, strict=True):
        k = nodes.find(name or "")
        if k is None:
            raise source.error(
                f"The graph has no node '{brief(name)}'. Use {listing(nodes.labels, len(nodes))}.",
                place,
            )
        if k in found:
            raise source.error(f"Node {brief(name)} has a second value. Keep one.", place)
        found[k] = value
    if len(found) < len(nodes):
        lacking = [label for k, label in enumerate(nodes.labels) if k not in found]
        raise source.error(f"Node {listing(lacking)} has no value. Give one for every node.")
    return {label: found[k] for k, label in enumerate(nodes.labels)}


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _typed_cells(source: Source, text: str, nodes: _Nodes) -> list[_Cell]:
    text = text.strip()
    while inner := re.fullmatch(
        r"""\[(.*)\]|\{(.*)\}|\(([^()]*)\)|'([^']*)'|"([^"]*)\"""", text, re.S
    ):
        source.check_depth(len(text) - len(text.lstrip("[{")))
        text = inner[inner.lastindex or 0].strip()
    if "=" in text or ":" in text:
        return _typed_pairs(source, text)
    text = re.sub(r"(?<=\S) ?/ ?(?=\S)", "/", text).rstrip(",;")
    if ";" in text:
        values = text.split(";")
    elif "," not in text:
        values = text.split()
    else:
        values = text.split(",")
        # Commas inside numbers that something else separates are decimal commas.
        spaced = re.split(r",?\s+", text)
        has_bare_spaces = re.search(r"[^\s,]\s+[^\s,]", text) is not None
        if all(map(_DECIMAL_COMMA.fullmatch, spaced)) and (
            has_bare_spaces or len(spaced) == len(nodes)
        ):
            values = spaced
    if any(re.search(r"[0-9]\s+[0-9]", value) for value in values):
        raise source.error("The separators are mixed. Use only commas, semicolons or spaces.")
    return [(None, _unquoted(value), f"value {k}") for k, value in enumerate(values, 1)]


def _typed_pairs(source: Source, text: str) -> list[_Cell]:
    cells: list[_Cell] = []
    at = 0
    while at < len(text):
        pair = _PAIR.match(text, at)
        if pair is None:
            raise source.error(f"'{brief(text[at:])}' is not node=value. Write it like a=1, b=2.")
        name = _unquoted(pair[1])
        cells.append((name, _unquoted(pair[2]), f"node {brief(name)}"))
        at = pair.end()
    return cells


def _is_value(cell: str) -> bool:
    """Tell whether a cell is meant as a value, even a faulty one, rather than as a heading."""
    return (
        is_numeral(cell) or cell.lower() in MISSING or re.match(r"[a-z]+\([0-9]", cell) is not None
    )


def _table_cells(source: Source, table: Table, nodes: _Nodes, column: object) -> list[_Cell]:
    across = _names_across(table, nodes) if source.options.header is not False else None
    header, body = _split_header(source, table, nodes)
    rows, lines = body.rows, body.lines
    down = len(rows) == len(nodes) and nodes.are_all([row[0] for row in rows])
    if across is not None:
        if source.options.header or not down or len(rows[0]) < 2:
            return across
        if rows[0][1:] != rows[-1][:1]:
            raise source.error(
                "The nodes' names may be the first row or the first column. Put a header "
                "'node,value' above a column of names, or pass header=True for a row."
            )
    if len(rows) == 1 and not (down and len(rows[0]) == 2) and column is None:
        return _row_cells(header, rows[0], lines[0], nodes)
    if table.delimiter == "," and source.options.delimiter is None and len(header) < 2:
        joined = [",".join(row) for row in rows]
        if all(map(_DECIMAL_COMMA.fullmatch, joined)) and source.options.decimal != ".":
            is_one_column = header or source.options.decimal or any(len(row) == 1 for row in rows)
            names = [row[0] for row in rows]
            # A column of node numbers with a slip in it must not pass for decimals.
            if (is_one_column and (not down or source.options.decimal)) or (
                not down and "0" in names and len(set(names)) < len(names) - 1
            ):
                return [(None, value, line) for value, line in zip(joined, lines, strict=True)]
            if not down and len(rows) == len(nodes):
                raise source.error(
                    f"'{joined[0]}' may be a number, or a node and its value, but the first column "
                    "does not list the nodes. Mend it, or pass decimal=',' (--decimal ,).",
                    lines[0],
                )
    return _column_cells(source, header, body, nodes, column)


def _names_across(table: Table, nodes: _Nodes) -> list[_Cell] | None:
    """Return the cells if the last two rows are the nodes' names and their values."""
    if len(table.rows) < 2 or any(_is_value(row[0]) for row in table.rows[:-2]):
        return None
    names, values = table.part(len(table.rows) - 2).trimmed().rows
    n = len(nodes)
    if (len(names) == n + 1 and nodes.find(names[0]) is not None) or not n <= len(names) <= n + 1:
        return None
    if len(values) != len(names) or not nodes.are_all(names[-n:]):
        return None
    if not _is_value(values[-n]) and nodes.find(values[-n]) is not None:
        return None
    return [
        (name, value, table.lines[-1]) for name, value in zip(names[-n:], values[-n:], strict=True)
    ]


def _split_header(source: Source, table: Table, nodes: _Nodes) -> tuple[Row, Table]:
    """Return the last of the rows of text above the values, and the rows below it."""
    rows = table.rows
    start = 0
    while start < len(rows) - 1 and source.options.header is not False:
        row = rows[start]
        filled = [cell for cell in row if cell]
        is_title = len(row) != len(rows[-1]) and not _is_value(filled[0]) and len(rows[-1]) < 3
        is_pandas = row == ("", "0") and rows[-1][0]
        is_data = nodes.find(filled[0]) is not None and len(rows) - start <= len(nodes)
        is_forced = source.options.header and start == 0
        is_text = not any(map(_is_value, filled)) and not filled[0][0].isdigit()
        if not (
            is_forced
            or is_pandas
            or ((is_title or is_text) and not (is_data and len(rows) - start > 2))
        ):
            break
        start += 1
    if start and sum(map(bool, rows[start - 1])) > 1 and len(rows[start - 1]) >= len(rows[-1]):
        both = table.part(start - 1).trimmed()
        return both.rows[0], both.part(1)
    return (rows[start - 1][:1] if start else ()), table.part(start).trimmed()


def _row_cells(header: Row, row: Row, line: int, nodes: _Nodes) -> list[_Cell]:
    if len(header) == len(row) > 1 and any(nodes.find(name) is not None for name in header):
        return [(name, value, line) for name, value in zip(header, row, strict=True)]
    if len(row) == 2 and nodes.find(row[0]) is not None and not _is_value(row[0]):
        return [(row[0], row[1], line)]
    has_caption = len(row) == len(nodes) + 1 and row[0][:1].isalpha() and not _is_value(row[0])
    return [(None, value, line) for value in row[has_caption:]]


def _column_cells(
    source: Source, header: Row, body: Table, nodes: _Nodes, column: object
) -> list[_Cell]:
    width = len(header) if len(header) > 1 else len(body.rows[0])
    for row, line in zip(body.rows, body.lines, strict=True):
        if len(row) > width or (len(row) < width and len(header) < 2):
            raise source.error(
                f"It has {len(row)} cell(s) where {width} are expected. Give one value, or one "
                "node and its value, on each line.",
                line,
            )
    columns = [[row[k] if k < len(row) else "" for row in body.rows] for k in range(width)]
    headings = header if len(header) == width else ("",) * width
    at = None if column is None else find(source, column, headings, "column", "column")
    valued = [k for k in range(width) if key(headings[k]) in _VALUE_HEADINGS]
    if at is None and (len(valued) == 1 or width == 1):
        at = valued[0] if valued else 0
    rest = [k for k in range(width) if k != at]
    listed = [k for k in rest if nodes.are_all(columns[k])]
    headed = [k for k in rest if key(headings[k]) in _NAME_HEADINGS]
    texts = [k for k in listed if not is_numeral(columns[k][0])]
    guesses = (
        [k for k in headed if k in listed]
        or texts
        or headed
        or [k for k in listed if any(headings)]
        or rest
    )
    named = guesses[0] if guesses else None
    if at is None:
        numeric = [
            k
            for k in rest
            if k != named
            and (width == 2 or ((headings[k] or k) and any(map(_is_value, columns[k]))))
        ]
        if len(numeric) != 1:
            raise source.error(
                f"It has {width} columns, and it is unclear which holds the states. Head that one "
                "'x0', or pass column= with its name or number."
            )
        at = numeric[0]
    elif column is not None and not listed and not headed and all(map(_is_value, body.rows[0])):
        named = None
    names: Sequence[str | None] = [None] * len(body.rows) if named is None else columns[named]
    return list(zip(names, columns[at], body.lines, strict=True))
