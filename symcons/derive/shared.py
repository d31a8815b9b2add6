"""Notation, and steps about the graph, that several derivations use."""

from collections.abc import Sequence
from typing import Any

import flint
import sympy as sp

from ..derivation import Finding, Grade, Step, is_zero
from ..graphs.graph import Graph
from ..printing import Block, Equations, Named, Paragraph, Row, Table, abridge, decimal, eq, indexed
from ..printing.breaking import matrix_width
from ..printing.notation import is_short
from ..printing.notation import notation as note
from ..protocols.protocol import D_IN, D_OUT
from ..protocols.system import System

Q_I = Named("q_i", "q_{i}", positive=True)
X_RATE = Named("dx/dt", r"\dot{x}")
MAX_SHOWN_ARCS = 30


def node_sum(term: sp.Expr) -> Named:
    """Return the notation for the sum of `term` over the nodes i."""
    return note("sum_i #(1)", r"\sum_{i} #(1)", term)


def time_derivative(quantity: object) -> Named:
    """Return the notation for a derivative along the flow."""
    return note("d/dt #1", r"\frac{\mathrm{d}}{\mathrm{d}t} #1", quantity)


def degree_steps(system: System, rate: sp.Expr) -> list[Step]:
    """Return the steps that take the protocol's rate to `rate`, by what holds on this graph."""
    steps, general = [], system.protocol.rate
    if general.has(D_OUT) and not rate.has(D_OUT):
        balanced = system.graph.is_balanced()
        steps.append(
            Step.checked("The graph is balanced.", balanced, Grade.THIS_GRAPH, [eq(D_OUT, D_IN)])
        )
    if general.has(D_IN, D_OUT) and not rate.has(D_IN):
        steps += [regular_step(system)] if system._common_degree is not None else []
    return steps


def regular_step(system: System) -> Step:
    """Return the step that all in-degrees are equal."""
    degree = system._common_degree
    regular = set(system.graph.in_degrees()) == {degree}
    return Step.checked("All in-degrees are equal.", regular, Grade.THIS_GRAPH, [eq(D_IN, degree)])


def _cleared(weights: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Drop a symbolic denominator that all the entries share."""
    parts = [w.as_independent(sp.Pow, as_Add=False) for w in weights if w != 0]
    if len({shared for _, shared in parts}) == 1:
        return [w / parts[0][1] for w in weights]
    return list(weights)


def annihilates(weights: Sequence[sp.Expr], graph: Graph) -> Finding:
    """Decide whether pᵀL = 0: at each node, as much p-weighted flux enters as leaves."""
    if len(set(weights)) == 1 and weights[0] != 0:
        return Finding(graph.is_balanced())
    p, w = _cleared(weights), list(graph._weights)
    rational = all(value.is_Rational for value in (*p, *w))
    if rational:
        p, w = ([flint.fmpq(v.p, v.q) for v in values] for values in (p, w))
    net: list[list[Any]] = [[] for _ in p]
    for j, i, weight in zip(graph._source.tolist(), graph._target.tolist(), w, strict=True):
        net[j].append(flux := p[i] * weight)
        net[i].append(-flux)
    if rational:
        return Finding(all(sum(terms) == 0 for terms in net))
    finding = Finding(True)
    for terms in net:
        total = sp.Add(*terms)
        finding &= is_zero(sp.expand(total) if total.is_polynomial() else total)
    return finding


def is_reversible(weights: Sequence[sp.Expr], graph: Graph) -> Finding:
    """Decide whether p_i w_ij = p_j w_ji for every pair of nodes."""
    if graph.is_symmetric() and len(set(weights)) == 1:
        return Finding(True)
    p = _cleared(weights)
    arcs = zip(graph._source.tolist(), graph._target.tolist(), graph._weights, strict=True)
    flux = {(i, j): p[i] * w for j, i, w in arcs}
    finding = Finding(True)
    for (i, j), value in flux.items():
        finding &= is_zero(value - flux.get((j, i), 0))
        if finding.holds is False:
            break
    return finding


def perron_step(q: Sequence[sp.Expr], graphs: Sequence[Graph], reversible: bool = False) -> Step:
    """Check that q is a left null vector of each Laplacian, or that it gives detailed balance."""
    finding = Finding(True)
    for graph in graphs:
        finding &= (is_reversible if reversible else annihilates)(q, graph)
    if reversible:
        row = eq(note("q_i*w_ij", "q_{i} w_{ij}"), note("q_j*w_ji", "q_{j} w_{ji}"))
        reason = "The Perron vector balances each pair of opposite arcs."
    else:
        row = eq(note("q^T L", r"q^{\top} L"), 0)
        reason = "The Perron vector, tested exactly, is a left null vector of the Laplacian."
    return Step.checked(reason, finding, Grade.THIS_GRAPH, [row])


def vector_blocks(
    stem: str, nodes: Sequence[Any], values: Sequence[sp.Expr], full: bool
) -> list[Block]:
    """Show a value per node: as a row if short, as equations if symbolic, else as a table."""
    if len(set(values)) == 1:
        return [Equations([eq(Named(f"{stem}_i", f"{stem}_{{i}}"), values[0])])]
    shown, more = abridge(len(nodes), full, "nodes", 18)
    if not all(value.is_number for value in values):
        top, bottom = zip(*(sp.fraction(value) for value in values), strict=True)
        total = Named("Z", "Z")
        if (
            len(set(bottom) - {1}) == 1
            and sp.count_ops(longest := max(bottom, key=sp.count_ops)) > 8
        ):
            rows = [eq(total * indexed(stem, nodes[k]), top[k]) for k in shown]
            return [Equations([*rows, eq(total, longest)]), *more]
        return [Equations([eq(indexed(stem, nodes[k]), values[k]) for k in shown]), *more]
    short = all(map(is_short, values))
    if short and len(nodes) <= 10 and tuple(nodes) == tuple(range(1, len(nodes) + 1)):
        return [Equations([eq(Named(stem), tuple(values))])]
    cells: list[tuple[Any, Any]] = [
        (str(nodes[k]), values[k] if short else decimal(values[k])) for k in shown
    ]
    columns = 3 if max(len(label) for label, _ in cells) <= 5 else 2
    columns = columns if len(cells) > 6 else 1
    height = -(-len(cells) // columns)
    cells += [("", "")] * (height * columns - len(cells))
    table = Table(
        ("node", Named(f"{stem}_i", f"{stem}_{{i}}")) * columns,
        [sum(cells[row::height], ()) for row in range(height)],
    )
    rounded = [] if short else [Paragraph("The entries are exact; the table rounds them.")]
    return [table, *rounded, *more]


def matrix_rows(name: Named, matrix: sp.MatrixBase, nodes: Sequence[Any]) -> list[Row]:
    """Show a matrix whole if it fits a column, and otherwise entry by entry."""
    if matrix.rows <= 10 and matrix_width(matrix) <= 280:
        return [eq(name, matrix)]
    return [
        eq(note("#1[#2,#3]", "[#1]_{#2,#3}", name, str(nodes[i]), str(nodes[j])), value)
        for (i, j), value in sorted(matrix.todok().items())
    ]


def is_small(graph: Graph) -> bool:
    """Tell whether a result is worth showing node by node, beside its general form."""
    return len(graph) <= 10 and graph.arc_count <= MAX_SHOWN_ARCS
