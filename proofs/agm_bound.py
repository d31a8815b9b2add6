"""The conjectured lower bound agm(am, gm) is false."""

import sympy as sp

import symcons as sc

from . import Proof

STATEMENT = r"""From simulations with uniform random starts, the preprint conjectures
$\agm(\am, \gm) \le \bar x$ for the polynomial protocol on normalized balanced graphs. Such starts
seldom break the bound, but it fails, even on complete graphs. For $K_3$ and $K_4$ we know neither
a counterexample nor a proof."""
WITNESSES = (
    ("the complete graph on 5 nodes", sc.complete(5), (9, 1, 1, 1, 1)),
    ("the complete graph on 6 nodes", sc.complete(6), (4, 1, 1, 1, 1, 1)),
    ("the ring of 5", sc.ring(5), (9, 6, 2, 2, 6)),
)


def prove() -> Proof:
    """Enclose the limit, and compare it with the bound in ball arithmetic."""
    steps = [
        sc.Step.cited(
            "By Theorem 1 the limit exists, and by the previous section the two means bracket it "
            "at every time."
        )
    ]
    for name, graph, x0 in WITNESSES:
        system = sc.polynomial(graph.normalized())
        verdict = sc.verify("agm(am, gm) <= xbar", system, x0)
        value, bound = sc.enclose(system, x0, 25).midpoint, sc.agm(sc.am(x0), sc.gm(x0))
        reason = f"On {name}, normalized, from {x0}, the value (left) is below the bound (right)."
        steps.append(
            sc.Step.checked(
                reason,
                verdict.status == "refuted",
                verdict.grade,
                [(sp.Float(value, 20), "<", bound.evalf(20))],
            )
        )
    return Proof("The conjecture's lower bound", STATEMENT, "false", steps)
