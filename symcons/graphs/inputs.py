"""Take edge lists, matrices and networkx graphs apart into nodes and raw arcs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse

from ..errors import InputError, brief
from .arcs import Node, label_positions, node_order, node_tuple, object_array

Raw = tuple[tuple[Node, ...], Any, Any, Any]
"""Nodes, source positions, target positions and weights as they were given."""


def split_edges(edges: Iterable[Sequence[Any]], nodes: Iterable[Node] | None, both: bool) -> Raw:
    """Take ``(source, target[, weight])`` tuples apart; with `both`, add each one's reverse."""
    if isinstance(edges, str) or not isinstance(edges, Iterable):
        raise InputError(
            f"{brief(repr(edges))} is not a list of arcs. For a file, use read_graph(path)."
        )
    if isinstance(edges, Mapping):
        if any(isinstance(value, Mapping) for value in edges.values()):
            raise InputError(
                "These edges carry attributes, which would be lost. Use Graph.from_networkx."
            )
        edges = [(*ends, w) if isinstance(ends, tuple) else (ends,) for ends, w in edges.items()]
    elif hasattr(edges, "itertuples"):  # a pandas DataFrame
        edges = edges.itertuples(index=False)
    sources, targets, weights = [], [], []
    for edge in edges.tolist() if isinstance(edges, np.ndarray) else edges:
        if not isinstance(edge, tuple | list) or len(edge) not in (2, 3):
            raise InputError(
                f"The arc {brief(repr(edge))} is not (source, target) or (source, target, weight)."
            )
        weight = edge[2] if len(edge) == 3 else 1
        sources.append(edge[0])
        targets.append(edge[1])
        weights.append(weight)
        if both and edge[0] != edge[1]:
            sources.append(edge[1])
            targets.append(edge[0])
            weights.append(weight)
    try:
        labels = node_tuple(
            sorted({*sources, *targets}, key=node_order) if nodes is None else nodes
        )
        position = {label: k for k, label in enumerate(labels)}
        return labels, [position[n] for n in sources], [position[n] for n in targets], weights
    except KeyError as error:
        raise InputError(
            f"An arc names node {brief(repr(error.args[0]))}, which is not in nodes=. Add it there."
        ) from None
    except TypeError as error:
        raise InputError(f"A node label cannot be used ({error}). Use text or numbers.") from None


def split_matrix(matrix: Any, nodes: Iterable[Node] | None) -> Raw:
    """Return the nodes, and the row, the column and the value of each entry."""
    if hasattr(matrix, "columns") and hasattr(matrix, "reindex"):  # a pandas DataFrame
        order = list(matrix.index if nodes is None else nodes)
        rows, columns = (label_positions(axis, order) for axis in (matrix.index, matrix.columns))
        if rows is None or columns is None:
            raise InputError(
                "The table's row labels, its column labels and any nodes= must all name the same "
                "nodes, once each."
            )
        matrix = matrix.iloc[rows, columns]
        matrix, nodes = (
            matrix.to_numpy(dtype=object, na_value=np.nan)
            if matrix.isna().any(axis=None)
            else matrix.to_numpy(),
            order,
        )
    if np.ma.isMaskedArray(matrix):  # a masked entry is no arc
        matrix = matrix.filled(0)
    if isinstance(matrix, sp.MatrixBase):
        matrix = matrix.tolist()
    if not sparse.issparse(matrix):
        matrix = np.asarray(matrix, dtype=None if isinstance(matrix, np.ndarray) else object)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"The matrix has shape {matrix.shape}, but it must be square, with a row and a column "
            "per node. For a list of arcs, use Graph.from_edges."
        )
    n = matrix.shape[0]
    labels = node_tuple(range(1, n + 1) if nodes is None else nodes)
    if len(labels) != n:
        raise InputError(f"nodes= has {len(labels)} labels for {n} rows. Give one per row.")
    if sparse.issparse(matrix):
        entries = sparse.coo_array(matrix)
        return labels, entries.row, entries.col, entries.data
    if matrix.dtype.kind in "US":
        matrix = matrix.astype(str).astype(object)
    row, column = np.nonzero(matrix != 0)
    return labels, row, column, matrix[row, column]


def split_networkx(graph: Any, weight: str | None) -> Raw:
    """Take a networkx graph apart. An undirected edge gives an arc each way."""
    if not hasattr(graph, "is_directed"):
        raise InputError(f"{brief(repr(graph))} is not a networkx graph. Try Graph.from_edges.")
    edges = list(graph.edges(data=True))
    names = {str(name) for _, _, data in edges for name in data}
    if weight is not None and edges and str(weight) not in names:
        likely = sorted(n for n in names if n.lower() in ("weight", "value", "w"))
        if likely or weight != "weight":
            raise InputError(
                f"No edge has the attribute {weight!r}; they have {sorted(names)}. "
                "Name the right one with weight=, or pass weight=None for weights of 1."
            )

    def value(data: dict[Any, Any]) -> Any:
        given, kept = data.get(weight, 1), data.get("exact")  # as to_networkx wrote them
        return (
            kept if isinstance(kept, sp.Expr) and kept.is_number and float(kept) == given else given
        )

    triples = [(u, v, value(data)) for u, v, data in edges]
    nodes, source, target, weights = split_edges(triples, graph.nodes, not graph.is_directed())
    return nodes, source, target, object_array(weights)
