"""The polynomial protocol's value to second order about consensus."""

import sympy as sp

import symcons as sc

from . import EVERY_GRAPH, Proof, general

STATEMENT = r"""On a connected, symmetric, normalized graph, with $m = \am(x(0))$ and
$\delta = x(0) - m$, the polynomial protocol has
\[ \bar x = m - \frac{\delta^\top (I + W)\,\delta}{4nm} + O(\delta^3), \qquad
   \bar x - \agm(\am, \gm) = -\frac{\delta^\top W \delta}{4nm} + O(\delta^3). \]
So the lower bound holds near consensus on complete graphs, and fails there as soon as $W$ has a
positive second eigenvalue."""


def prove() -> Proof:
    """Polynomials in W commute, so the formula is an identity in one symbol, for symbolic n."""
    ring, complete = (
        sc.second_order(sc.polynomial(g.normalized())) for g in (sc.ring(5), sc.complete(5))
    )
    assert complete.agm_bound_holds and ring.agm_bound_holds is False
    w, n, m = ring.w, ring.n, ring.m
    steps = [
        sc.Step.cited(
            "By the stable manifold theorem the value is a smooth function of the start near "
            "consensus."
        ),
        *general(ring),
        sc.Step.identity(
            "So the two forms are those stated.",
            sp.Matrix(ring.formulas),
            sp.Matrix([-(1 + w), -w]) / (4 * n * m),
            EVERY_GRAPH,
            shown=[],
        ),
    ]
    return Proof(
        "The second-order formula",
        STATEMENT,
        "true; not in the preprint",
        steps,
        [("The ring of 5.", ring)],
    )
