"""The polynomial protocol's value lies between the two weighted means."""

import sympy as sp

import symcons as sc

from . import EVERY_GRAPH, Proof

STATEMENT = r"""On a normalized graph with one root component, the polynomial protocol in its
in-degree form has $\gm_w(x(t)) \le \bar x \le \am_w(x(t))$ at every time. On a balanced graph the
two forms agree and $\am_w = \am$, so this proves the upper half of the preprint's conjecture."""


def prove() -> Proof:
    """gm_w rises and am_w falls, and both tend to the consensus value."""
    protocol = sc.polynomial_in_degree
    xi, s, rate = protocol.xi, protocol.s, protocol.rate.subs(protocol.d_in, 1)
    size, z = sp.symbols("u z", positive=True)
    spare = sp.expand(rate / xi) - s
    steps = [
        sc.Step.inequality(
            "The derivative of a state's logarithm is at least the input, if that is positive.",
            0,
            spare.subs(s, size),
            EVERY_GRAPH,
        ),
        sc.Step.inequality(
            "The same holds if it is negative.", 0, spare.subs(s, -size), EVERY_GRAPH
        ),
        sc.Step.identity(
            "The coupling is a difference, so the inputs cancel in the Perron-weighted sum. Hence "
            "the weighted geometric mean never falls.",
            protocol.coupling,
            sp.log(protocol.xj) - sp.log(xi),
            EVERY_GRAPH,
            shown=[],
        ),
        sc.Step.identity(
            "A node moves towards the weighted geometric mean of its neighbours.",
            rate.subs(s, protocol.coupling.subs(protocol.xj, z)),
            z - xi,
            EVERY_GRAPH,
            shown=[(rate, "=", z - xi)],
        ),
        sc.Step.cited(
            "By the weighted AM-GM inequality that is at most their arithmetic mean, so the rate "
            "is at most the linear protocol's, and those cancel. Hence the weighted arithmetic "
            "mean never rises."
        ),
        sc.Step.cited(
            "By Moreau's theorem, as in Theorem 1, the states converge. So both means tend to the "
            "consensus value."
        ),
    ]
    example = sc.consensus_bounds(protocol(sc.paper_example(balanced=False).normalized()))
    return Proof(
        "The conjecture's upper bound",
        STATEMENT,
        "true, and now a theorem",
        steps,
        [("The preprint's unbalanced graph, normalized.", example)],
    )
