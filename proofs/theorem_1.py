"""The three protocols converge exponentially to a consensus."""

import sympy as sp

import symcons as sc

from . import EVERY_GRAPH, Proof

STATEMENT = r"""On a strongly connected graph, and from positive states, the entropic and the
scaling-invariant protocol reach consensus exponentially. So does the polynomial protocol if the
graph is balanced. The preprint's strict bounds $\min_i x_i(0) < \bar x < \max_i x_i(0)$ need a
start that is not a consensus already."""


def prove() -> Proof:
    """Write each protocol as a linear consensus system with positive, state-dependent weights."""
    steps = []
    for protocol in (sc.scaling_invariant, sc.entropic, sc.polynomial):
        rate = protocol.rate.subs(protocol.d_out, protocol.d_in)
        # An example only suggests the gain. It is checked on the expressions, which know no graph.
        gain = sc.laplacian_form(protocol(sc.path(3))).node_gain
        balanced = " on a balanced graph" * (rate != protocol.rate)
        reason = f"The {protocol.name} rate{balanced} is this gain times the node's input."
        steps.append(
            sc.Step.identity(
                reason, rate, gain * protocol.s, EVERY_GRAPH, [(sp.Symbol("g_i"), "=", gain)]
            )
        )
        if gain != 1:
            steps.append(
                sc.Step.inequality("That gain is positive.", 0, gain, EVERY_GRAPH, [], strict=True)
            )
    xi, xj = sc.entropic.xi, sc.entropic.xj
    steps += [
        sc.Step.identity(
            "The coupling of all three is the difference of the states over their logarithmic "
            "mean, which is positive.",
            sc.entropic.coupling,
            (xj - xi) / sc.lgm(xi, xj),
            EVERY_GRAPH,
        ),
        sc.Step.cited(
            "So each flow is a linear consensus system. It stays in the box of its start, where "
            "its weights lie between positive bounds. "
            "Moreau's theorem (Proposition 1 of the preprint) gives exponential convergence, and "
            "strong connectivity makes the bounds strict."
        ),
    ]
    return Proof(
        "Theorem 1: convergence", STATEMENT, "true, for a start that is no consensus", steps
    )
