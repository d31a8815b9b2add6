"""The weighted digraph."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..errors import HypothesisError, InputError, LimitError, brief, listing
from ..exact import substitution
from ..printing import Block, Displayable
from . import inputs, perron, perron_float
from .arcs import Arcs, Node, are_small_integers, clean, exact_weights, object_array
from .summary import describe
from .weights import rounded, same, square_matrix, totals

MAX_EXACT_MATRIX = 3000
"""Nodes in a sympy matrix."""


class Graph(Displayable):
    """An immutable weighted digraph with exact or symbolic weights, stored sparsely.

    An arc from j to i of weight w means that i listens to j: ``W[i, j] = w``. The Laplacian is
    ``L = D - W`` with D the in-degrees, so its rows sum to zero. Symbols in weights count as
    positive. Build a graph with `from_edges`, `from_matrix`, `from_networkx`, `read_graph` or a
    family such as `ring`.

    Attributes
    ----------
    nodes : tuple
        The labels, in the order of every vector and matrix.

    Examples
    --------
    >>> g = sc.Graph.from_edges([(1, 2, 3), (2, 1, "0.5")])
    >>> g.laplacian().tolist()
    [[1/2, -1/2], [-3, 3]]
    >>> list(g.perron_vector())
    [6/7, 1/7]
    """

    def __init__(self, nodes: tuple[Node, ...], arcs: Arcs, per_degree: bool = False) -> None:
        if not isinstance(arcs, Arcs):
            raise InputError("Build a graph with Graph.from_edges, from_matrix or from_networkx.")
        self._nodes = nodes
        self._arcs = arcs
        # If set, each weight is still to be divided by its target's in-degree. Putting that off
        # keeps normalization exact without making a million fractions.
        self._per_degree = per_degree
        for array in arcs:
            array.flags.writeable = False

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]],
        nodes: Iterable[Node] | None = None,
        *,
        directed: bool = True,
    ) -> "Graph":
        """Build a graph from ``(source, target, weight)`` tuples; the target listens.

        Parameters
        ----------
        edges : iterable of tuples, array or DataFrame
            The weight may be left out, for 1. Repeated arcs are added up and self-loops are
            dropped, each with a warning. Names in a string, as in ``"2*k"``, become symbols.
            A DataFrame's headings are read as a file's are.
        nodes : sequence, optional
            The nodes in the order that you want. By default they are sorted: numbers by value,
            then text in natural order.
        directed : bool
            If false, each tuple gives an arc in both directions.
        """
        labels, *raw = inputs.split_edges(edges, nodes, both=not directed)
        return cls(labels, clean(labels, *raw))

    @classmethod
    def from_matrix(
        cls, W: Any, rows: str | None = None, nodes: Iterable[Node] | None = None
    ) -> "Graph":
        """Build a graph from a square matrix of weights.

        Parameters
        ----------
        W : nested lists, or a numpy, scipy.sparse, sympy or pandas matrix
            Zero means no arc, and so does a missing value in a DataFrame, with a warning.
        rows : {"source", "target"}, optional
            What a row stands for. With "target", ``W[i, j]`` is the weight with which i listens
            to j. Required unless `W` is symmetric.
        nodes : sequence, optional
            Labels for the rows; by default 1 to n, or a DataFrame's own.
        """
        if rows not in ("source", "target", None):
            raise InputError(f"rows must be 'source' or 'target', not {brief(repr(rows))}.")
        labels, row, column, values = inputs.split_matrix(W, nodes)
        source, target = (column, row) if rows == "target" else (row, column)
        graph = cls(labels, clean(labels, source, target, values))
        if rows is None and not graph.is_symmetric():
            raise InputError(
                "The matrix is not symmetric, so its direction matters. Pass rows='source' if "
                "entry (i, j) is the arc i -> j, or rows='target' if it means that i listens to j."
            )
        return graph

    @classmethod
    def from_networkx(cls, G: Any, weight: str | None = "weight") -> "Graph":
        """Build a graph from a networkx graph, keeping its node order.

        Parameters
        ----------
        G : networkx graph
            An edge u -> v means that v listens to u; an undirected edge goes both ways.
        weight : str or None
            The edge attribute that holds the weight. An edge without it takes the default in
            ``G.graph["edge_default"]``, or else 1. None gives every edge the weight 1.
        """
        labels, source, target, weights = inputs.split_networkx(G, weight)
        return cls(labels, clean(labels, source, target, weights, symbols=False))

    def to_networkx(self) -> Any:
        """Return a ``networkx.DiGraph`` with ``weight`` a float and ``exact`` the sympy weight.

        A symbolic weight is the sympy expression in both.
        """
        import networkx

        result = networkx.DiGraph()
        result.add_nodes_from(self.nodes)
        result.add_edges_from(
            (source, target, {"weight": float(w) if w.is_number else w, "exact": w})
            for source, target, w in self.arcs
        )
        return result

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The labels, in the order of every vector and matrix."""
        return self._nodes

    @property
    def arcs(self) -> tuple[tuple[Node, Node, sp.Expr], ...]:
        """The ``(source, target, weight)`` of each arc, sorted by target and then by source."""
        ends = zip(self._source.tolist(), self._target.tolist(), self._weights, strict=True)
        return tuple((self.nodes[j], self.nodes[i], w) for j, i, w in ends)

    @property
    def arc_count(self) -> int:
        """The number of arcs."""
        return len(self._source)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols in the weights, sorted by name."""
        if self._arcs.weight.dtype != object:
            return ()
        found = {
            symbol for w in self._arcs.weight if not w.is_Rational for symbol in w.free_symbols
        }
        return tuple(sorted(found, key=str))

    def __len__(self) -> int:
        return len(self.nodes)

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Graph)
            and self.nodes == other.nodes
            and np.array_equal(self._source, other._source)
            and np.array_equal(self._target, other._target)
            and (self._stored_alike(other) or all(map(same, self._weights, other._weights)))
        )

    def _stored_alike(self, other: "Graph") -> bool:
        mine, theirs = self._arcs.weight, other._arcs.weight
        alike = self._per_degree == other._per_degree and mine.dtype == theirs.dtype
        return alike and np.array_equal(mine, theirs)

    def __hash__(self) -> int:
        return hash((self.nodes, self.arc_count))

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self._nodes, self._arcs, self._per_degree)

    def _blocks(self, full: bool) -> list[Block]:
        return describe(self, full)

    # Arc arrays, for the package's own use.

    @property
    def _source(self) -> np.ndarray:
        return self._arcs.source

    @property
    def _target(self) -> np.ndarray:
        return self._arcs.target

    @property
    def _size(self) -> int:
        """Nodes plus arcs, which is what the limits on size count."""
        return len(self) + self.arc_count

    @cached_property
    def _row_start(self) -> np.ndarray:
        return np.searchsorted(self._target, np.arange(len(self) + 1))

    def _heard_by(self, i: int) -> list[tuple[int, sp.Expr]]:
        """Return the position and the exact weight of each node that node number i listens to."""
        row = slice(self._row_start[i], self._row_start[i + 1])
        weights = exact_weights(self._arcs.weight[row])
        if self._per_degree and len(weights):
            weights = weights / sp.Add(*weights)
        return list(zip(self._source[row].tolist(), weights, strict=True))

    @cached_property
    def _weights(self) -> np.ndarray:
        """The exact weights, in the order of `_source` and `_target`."""
        weights = exact_weights(self._arcs.weight)
        if self._per_degree:
            return weights / object_array(totals(self._target, weights, len(self)))[self._target]
        return weights

    @cached_property
    def _floats(self) -> np.ndarray:
        """The weights as floats; symbolic ones are refused."""
        values = self._arcs.weight
        if values.dtype == object:
            if self._per_degree:
                return rounded(self._weights)
            values = rounded(values)
        if self._per_degree:
            return values / np.bincount(self._target, values, len(self))[self._target]
        return values

    # Matrices and degrees.

    def adjacency(self, *, numeric: bool = False) -> Any:
        """Return W, where ``W[i, j]`` is the weight with which i listens to j.

        Parameters
        ----------
        numeric : bool
            Return a scipy CSR array of floats in place of an exact sympy matrix.
        """
        n = len(self)
        if numeric:
            indices = self._source.astype(np.int32), self._row_start.astype(np.int32)
            return sparse.csr_array((self._floats.copy(), *indices), (n, n))
        if n > MAX_EXACT_MATRIX:
            raise LimitError(
                f"An exact matrix is limited to {MAX_EXACT_MATRIX:,} nodes, and this graph has "
                f"{n:,}. Pass numeric=True for a sparse matrix of floats."
            )
        places = zip(self._target.tolist(), self._source.tolist(), strict=True)
        return square_matrix(n, dict(zip(places, self._weights, strict=True)))

    def laplacian(self, *, numeric: bool = False) -> Any:
        """Return L = D - W. Its rows sum to zero, and row i holds the arcs that point to i.

        Parameters
        ----------
        numeric : bool
            Return a scipy CSR array of floats in place of an exact sympy matrix.
        """
        weights = self.adjacency(numeric=numeric)
        if numeric:
            return (sparse.diags_array(self.in_degrees(numeric=True)) - weights).tocsr()
        entries = {place: -w for place, w in weights.todok().items()}
        entries.update({(i, i): d for i, d in enumerate(self.in_degrees())})
        return square_matrix(len(self), entries)

    def in_degrees(self, *, numeric: bool = False) -> Any:
        """Return the total weight into each node.

        Parameters
        ----------
        numeric : bool
            Return a numpy array in place of a tuple of exact values.
        """
        if not self._per_degree:
            return self._degrees(self._target, numeric)
        heard = np.diff(self._row_start) > 0
        return (
            heard.astype(float) if numeric else tuple(map(sp.Integer, heard.astype(int).tolist()))
        )

    def out_degrees(self, *, numeric: bool = False) -> Any:
        """Return the total weight out of each node.

        Parameters
        ----------
        numeric : bool
            Return a numpy array in place of a tuple of exact values.
        """
        return self._degrees(self._source, numeric)

    def _degrees(self, ends: np.ndarray, numeric: bool) -> Any:
        if numeric:
            return np.bincount(ends, self._floats, len(self)).astype(float)
        return tuple(
            totals(ends, self._weights if self._per_degree else self._arcs.weight, len(self))
        )

    # Properties.

    def is_symmetric(self) -> bool:
        """Tell whether each arc has a reverse of exactly the same weight."""
        return self._is_symmetric

    @cached_property
    def _reverse_arc(self) -> np.ndarray | None:
        """For each arc the index of its reverse, if all have one."""
        order = np.argsort(self._source * len(self) + self._target)
        paired = np.array_equal(self._source[order], self._target) and np.array_equal(
            self._target[order], self._source
        )
        return order if paired else None

    @cached_property
    def _is_symmetric(self) -> bool:
        back = self._reverse_arc
        if back is None:
            return False
        weight = self._arcs.weight
        if weight.dtype != object:
            if not self._per_degree:
                return np.array_equal(weight, weight[back])
            if not np.allclose(self._floats, self._floats[back], rtol=1e-9, atol=0):
                return False
            if are_small_integers(weight) and np.array_equal(weight, weight[back]):
                degree = np.bincount(self._target, weight, len(self))
                return np.array_equal(degree[self._source], degree[self._target])
        return all(map(same, self._weights, self._weights[back]))

    def is_balanced(self) -> bool:
        """Tell whether each node's in-degree equals its out-degree, exactly."""
        return self._is_balanced

    @cached_property
    def _is_balanced(self) -> bool:
        if self._arcs.weight.dtype != object:
            degrees = self.in_degrees(numeric=True), self.out_degrees(numeric=True)
            if not np.allclose(*degrees, rtol=1e-9, atol=0):
                return False
        return self.is_symmetric() or all(map(same, self.in_degrees(), self.out_degrees()))

    def imbalance(self) -> dict[Node, sp.Expr]:
        """Return in-degree minus out-degree, for each node where they differ."""
        degrees = zip(self.nodes, self.in_degrees(), self.out_degrees(), strict=True)
        return {node: d_in - d_out for node, d_in, d_out in degrees if not same(d_in, d_out)}

    def is_normalized(self) -> bool:
        """Tell whether every in-degree is exactly 1."""
        if self._arcs.weight.dtype != object and not np.allclose(self.in_degrees(numeric=True), 1):
            return False
        return all(same(degree, sp.S.One) for degree in self.in_degrees())

    # Connectivity.

    def _pattern(self) -> Any:
        """Return W with every weight set to 1, as a CSR array."""
        entries = (np.ones(self.arc_count), self._source, self._row_start)
        return sparse.csr_array(entries, (len(self), len(self)))

    @cached_property
    def _component(self) -> np.ndarray:
        """For each node, the position of the first node of its strongly connected component."""
        _, label = connected_components(self._pattern(), connection="strong")
        return np.unique(label, return_index=True)[1][label]

    @cached_property
    def _roots(self) -> np.ndarray:
        """The components that no arc enters, as in `_component`."""
        entered = self._component[self._target]
        return np.setdiff1d(self._component, entered[entered != self._component[self._source]])

    def is_strongly_connected(self) -> bool:
        """Tell whether every node reaches every other."""
        return not self._component.any()

    def is_rooted(self) -> bool:
        """Tell whether some node reaches every other, which is what consensus needs."""
        return len(self._roots) == 1

    def root_components(self) -> tuple[tuple[Node, ...], ...]:
        """Return the strongly connected components that no arc enters."""
        members: dict[int, list[Node]] = {root: [] for root in self._roots.tolist()}
        for node, component in zip(self.nodes, self._component.tolist(), strict=True):
            if component in members:
                members[component].append(node)
        return tuple(map(tuple, members.values()))

    def _root(self) -> np.ndarray:
        """Return the positions in the one root component; several are refused."""
        if not self.is_rooted():
            roots = self.root_components()
            names = listing(("{" + listing(root, limit=3) + "}" for root in roots), len(roots), 4)
            raise HypothesisError(
                f"The graph has {len(roots)} root components, which never hear of each other: "
                f"{names}. It has no single Perron vector or consensus value. Use "
                "largest_component() (--largest-component), or join them with an arc."
            )
        return np.flatnonzero(self._component == self._roots[0])

    # Derived graphs.

    def normalized(self) -> "Graph":
        """Return the graph with each weight divided by its target's in-degree.

        A node that listens to nobody keeps in-degree 0.
        """
        return Graph(self.nodes, self._arcs, per_degree=True)

    def reversed(self) -> "Graph":
        """Return the graph with every arc turned round."""
        return Graph(self.nodes, clean(self.nodes, self._target, self._source, self._stored()))

    def largest_component(self) -> "Graph":
        """Return the largest strongly connected component; the earliest, if several tie."""
        return self._induced(
            np.flatnonzero(self._component == np.bincount(self._component).argmax())
        )

    def _stored(self) -> np.ndarray:
        return self._weights if self._per_degree else self._arcs.weight

    def _induced(self, positions: np.ndarray) -> "Graph":
        if len(positions) == len(self):
            return self
        renamed = np.full(len(self), -1)
        renamed[positions] = np.arange(len(positions))
        source, target = renamed[self._source], renamed[self._target]
        inside = (source >= 0) & (target >= 0)
        closed = np.array_equal(inside, target >= 0)  # then no in-degree changes
        weight = self._arcs.weight if closed else self._stored()
        arcs = Arcs(source[inside], target[inside], weight[inside])
        return Graph(tuple(self.nodes[k] for k in positions), arcs, self._per_degree and closed)

    def subs(self, values: Mapping[Any, object]) -> "Graph":
        """Return the graph with values put in for symbols.

        Parameters
        ----------
        values : mapping
            From a symbol, or its name, to a value.
        """
        rules = substitution(values, self.parameters)
        if not rules:
            return self
        weights = object_array([w.xreplace(rules) for w in self._arcs.weight])
        arcs = clean(self.nodes, self._source, self._target, weights)
        return Graph(self.nodes, arcs, self._per_degree)

    # The Perron vector.

    def perron_vector(self, *, numeric: bool = False) -> Any:
        """Return q with qᵀL = 0, q ≥ 0 and Σq = 1. It is zero outside the root component.

        It is exact for rational weights, and a closed form for symbolic ones.

        Parameters
        ----------
        numeric : bool
            Return a numpy array, computed in floating point, in place of a sympy column.
            This works on graphs of any size.
        """
        return self._perron_floats[0].copy() if numeric else self._perron

    @cached_property
    def _perron(self) -> sp.ImmutableMatrix:
        root = self._root()
        entries = [sp.S.Zero] * len(self)
        for k, value in zip(root.tolist(), perron.exact_vector(self._induced(root)), strict=True):
            entries[k] = value
        return sp.ImmutableMatrix(entries)

    @cached_property
    def _perron_floats(self) -> tuple[np.ndarray, float]:
        root = self._root()
        core = self._induced(root)
        weights = core.adjacency(numeric=True)
        q = np.zeros(len(self))
        uniform = (1 / len(root), 0.0)
        q[root], error = uniform if core.is_symmetric() else perron_float.float_vector(weights)
        return q, error
