"""A protocol on a graph."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ..errors import HypothesisError, InputError, LimitError, brief, listing
from ..exact import held, substitution
from ..graphs.graph import Graph
from ..graphs.summary import size
from ..graphs.varying import VaryingGraph
from ..printing import Block, Displayable, Equations, Heading, Named, Paragraph, abridge, eq
from .protocol import D_IN, D_OUT, Protocol, S
from .states import StateSpace, node_symbols

MAX_EXPANDED = 50_000
"""Nodes plus arcs in a system whose equations are written out node by node."""


def dotted(state: Named) -> Named:
    """Return the symbol for a state's derivative in time."""
    stem, _, index = state.tex.partition("_")
    return Named(f"d{state.name}/dt", rf"\dot{{{stem}}}_{index}")


def hold_exponents(expr: sp.Expr) -> sp.Expr:
    """Hold the long fractions among the exponents, so that substituting numbers stays prompt."""
    return expr.xreplace({p: p.base ** held(p.exp) for p in expr.atoms(sp.Pow)})


class _OnNodes(Displayable):
    """What systems on constant and on varying graphs share."""

    protocol: Protocol
    graph: Any
    parameters: tuple[sp.Symbol, ...]

    @cached_property
    def _symbols(self) -> list[sp.Symbol]:
        self._require_expandable()
        return self._name_states(self.graph.nodes)

    def _name_states(self, nodes: Any) -> list[sp.Symbol]:
        return node_symbols(nodes, "x y z u", self.parameters, **self.protocol.domain.assumptions)

    def _require_expandable(self) -> None:
        arcs = getattr(self.graph, "arc_count", 0)
        if len(self.graph) + arcs > MAX_EXPANDED:
            raise LimitError(
                f"Writing out each node's equation is limited to {MAX_EXPANDED:,} nodes and arcs, "
                f"and this graph has {len(self.graph) + arcs:,}. Use simulate, consensus_value or "
                "vector_field, which need no expansion, or derive on a smaller graph."
            )

    @property
    def states(self) -> sp.Matrix:
        """The column of state symbols, in node order."""
        # A new mutable matrix, because lambdify would take an immutable one as a single argument.
        return sp.Matrix(self._symbols)

    @cached_property
    def _space(self) -> StateSpace:
        return StateSpace(
            self.graph.nodes, self.protocol.domain, f"the {self.protocol.name} protocol"
        )


@dataclass(frozen=True, repr=False)
class System(_OnNodes):
    """A protocol on a constant graph. Make one by calling the protocol on the graph.

    Attributes
    ----------
    protocol : Protocol
    graph : Graph
    states, rhs : sympy column
        The equations are ``d(states)/dt = rhs``. They are written out only on demand.

    Examples
    --------
    >>> system = sc.polynomial(sc.ring(3).normalized())
    >>> system.rhs[0]
    -x_1 + sqrt(x_2)*sqrt(x_3)
    """

    protocol: Protocol
    graph: Graph

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.protocol, self.graph)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:  # type: ignore[override]
        """The symbols in the protocol and in the weights, sorted by name."""
        return tuple(sorted({*self.protocol.parameters, *self.graph.parameters}, key=str))

    def subs(self, values: Mapping[Any, object]) -> "System":
        """Return the system with values put in for parameters and symbolic weights.

        Parameters
        ----------
        values : mapping
            From a symbol, or its name, to a value.
        """
        rules = substitution(values, self.parameters)
        protocol, graph = (
            part.subs({k: v for k, v in rules.items() if k in part.parameters})
            for part in (self.protocol, self.graph)
        )
        return System(protocol, graph)  # type: ignore[arg-type]

    @cached_property
    def rhs(self) -> sp.ImmutableMatrix:
        """The column of right-hand sides, in node order."""
        self._require_expandable()
        return sp.ImmutableMatrix(
            [self._at_node(self.protocol.rate, i) for i in range(len(self.graph))]
        )

    def _state(self, i: int) -> sp.Symbol:
        if self.graph._size <= MAX_EXPANDED:
            return self._symbols[i]
        return self._name_states([self.graph.nodes[i]])[0]

    def _on_arc(self, expr: sp.Expr, i: int, j: int) -> sp.Expr:
        return expr.xreplace({self.protocol.xi: self._state(i), self.protocol.xj: self._state(j)})

    @cached_property
    def _out_degrees(self) -> tuple[sp.Expr, ...]:
        return self.graph.out_degrees()

    def _at_node(self, expr: sp.Expr, i: int) -> sp.Expr:
        """Write an expression in x_i, s_i and the degrees out for node number i."""
        heard = self.graph._heard_by(i)
        values = {self.protocol.xi: self._state(i), D_IN: sp.Add(*(w for _, w in heard))}
        if expr.has(D_OUT):
            values[D_OUT] = self._out_degrees[i]
        if expr.has(S):
            values[S] = sp.Add(*(w * self._on_arc(self.protocol.coupling, i, j) for j, w in heard))
        if any(power.has(S) for power in expr.atoms(sp.exp)) and self.protocol.coupling.has(sp.log):
            # Exponentials of sums of logarithms become products of powers.
            result = sp.expand_mul(expr).xreplace(values).replace(sp.exp, product_of_powers)
            result = hold_exponents(_merge_powers(result) if self.graph.parameters else result)
        else:
            result = expr.xreplace(values)
        if result.has(sp.nan, sp.zoo):
            raise InputError(
                f"The rate is undefined at node {brief(self.graph.nodes[i])}, which has a degree "
                "of "
                "0. Use graph.largest_component(), or a rate that does not divide by the degree."
            )
        return result

    @cached_property
    def _common_degree(self) -> sp.Expr | None:
        """The in-degree, if all nodes have the same one."""
        graph = self.graph
        if not graph.parameters and np.ptp(d := graph.in_degrees(numeric=True)) > 1e-9 * d.max():
            return None
        if graph._per_degree and np.diff(graph._row_start).all():
            return sp.S.One
        degrees = set(graph.in_degrees())
        return degrees.pop() if len(degrees) == 1 else None

    @cached_property
    def _balanced_rate(self) -> sp.Expr:
        """The rate, with the out-degree replaced by the in-degree if the graph is balanced."""
        rate = self.protocol.rate
        return (
            rate.xreplace({D_OUT: D_IN}) if rate.has(D_OUT) and self.graph.is_balanced() else rate
        )

    @cached_property
    def _rate(self) -> sp.Expr:
        """The rate, with all that this graph fixes about the degrees put in."""
        rate = self._balanced_rate
        if rate.has(D_IN) and self._common_degree is not None:
            return rate.xreplace({D_IN: self._common_degree})
        return rate

    def _require_numeric(self, allowed: sp.Symbol | None = None) -> None:
        require_values([symbol for symbol in self.parameters if symbol != allowed])
        unknown = (self.protocol.coupling + self.protocol.rate).atoms(AppliedUndef)
        if unknown := [f.func for f in unknown if not hasattr(f, "_imp_")]:
            raise InputError(
                f"Numbers are needed, but the function {listing(unknown)} is undefined. Define it."
            )

    def _blocks(self, full: bool) -> list[Block]:
        if full:
            self._require_expandable()
        shown, note = abridge(len(self.graph), full, "equations")
        title = Heading(f"The {self.protocol.name} protocol on {size(self.graph)}")
        if self.graph._size > MAX_EXPANDED:
            return [title, Equations(self.protocol._rows())]
        rows = [eq(dotted(self._state(i)), self._at_node(self.protocol.rate, i)) for i in shown]
        return [title, Equations(rows), *note]


def require_values(symbols: Any) -> None:
    """Refuse to compute while symbols have no values."""
    if symbols:
        raise InputError(
            f"Numbers are needed, but {listing(symbols)} has no value. Give it one with "
            ".subs({...}) (--set NAME=VALUE); if it is time, use time_varying(graph)."
        )


def product_of_powers(exponent: sp.Expr) -> sp.Expr:
    """Return exp(exponent), with each term k ln(u) of it made into a factor u**k."""
    factors = []
    for term in sp.Add.make_args(sp.expand_mul(exponent)):
        logs = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.log)]
        factors.append(logs[0].args[0] ** (term / logs[0]) if len(logs) == 1 else sp.exp(term))
    return sp.Mul(*factors)


def _merge_powers(expr: sp.Expr) -> sp.Expr:
    merged = sp.powsimp(expr, combine="exp", deep=True)
    return merged.replace(sp.Pow, lambda base, exponent: base ** sp.cancel(exponent))


@dataclass(frozen=True, repr=False)
class VaryingSystem(_OnNodes):
    """A protocol on a graph that changes with time.

    Attributes
    ----------
    protocol : Protocol
    graph : VaryingGraph
    phases : tuple of System
        The system in each phase of the switching, or the only one, with time as a symbol.
    """

    protocol: Protocol
    graph: VaryingGraph

    @cached_property
    def phases(self) -> tuple[System, ...]:
        """The system in each phase."""
        return tuple(System(self.protocol, graph) for graph in self.graph.graphs)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:  # type: ignore[override]
        """The symbols other than time, sorted by name."""
        found = {symbol for phase in self.phases for symbol in phase.parameters}
        return tuple(sorted(found - {self.graph.time}, key=str))

    @property
    def rhs(self) -> sp.ImmutableMatrix:
        """The column of right-hand sides, if the graph does not switch."""
        if len(self.phases) > 1:
            raise HypothesisError("A switching system has an rhs per phase. Use .phases[k].rhs.")
        return self.phases[0].rhs

    def _blocks(self, full: bool) -> list[Block]:
        blocks: list[Block] = [Heading(f"The {self.protocol.name} protocol on a varying graph")]
        for phase, duration in zip(self.phases, self.graph.durations, strict=True):
            if duration.is_finite:
                blocks.append(Paragraph(("For a time ", duration, " in each period:")))
            blocks += phase._blocks(full)[1:]
        return blocks


def system_on(protocol: Protocol, graph: Any) -> Any:
    """Return the system of the right kind for `graph`."""
    if isinstance(graph, Graph):
        return System(protocol, graph)
    if isinstance(graph, VaryingGraph):
        if graph.time is not None and graph.time.name in {p.name for p in protocol.parameters}:
            raise InputError(
                f"The protocol uses {graph.time}, which is this graph's time. Only weights may "
                "vary: move it into them, or rename the parameter."
            )
        return VaryingSystem(protocol, graph)
    raise InputError(
        f"A protocol runs on a symcons Graph, not on a {type(graph).__name__}. Convert it with "
        "Graph.from_edges, Graph.from_matrix, Graph.from_networkx or read_graph."
    )


def constant(system: object, operation: str) -> System:
    """Return `system` if it is a protocol on a constant graph, and refuse anything else."""
    if isinstance(system, System):
        return system
    if isinstance(system, VaryingSystem):
        raise HypothesisError(
            f"{operation} needs a constant graph, and this one varies in time. Use simulate, "
            "invariant or uniform_connectivity, or one of system.phases."
        )
    raise InputError(
        f"{operation} needs a protocol on a graph, such as entropic(ring(5)), not a "
        f"{type(system).__name__}."
    )
