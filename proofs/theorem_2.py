"""The entropic protocol computes the weighted geometric mean."""

import sympy as sp

import symcons as sc

from . import EVERY_GRAPH, Proof, general

STATEMENT = r"""On a strongly connected graph the entropic protocol has $\bar x = \gm_w(x(0))$.
In the preprint's proof a minus sign is missing: the flow is
$\frac{\mathrm d}{\mathrm dt}\ln x = -L \ln x$. The conclusion is unaffected."""


def prove() -> Proof:
    """In logarithms the flow is linear, and the Perron vector gives an invariant."""
    protocol, example = (
        sc.entropic,
        sc.consensus_formula(sc.entropic(sc.paper_example(balanced=False))),
    )
    steps = [
        sc.Step.cited(
            "By the Perron-Frobenius theorem the Laplacian has a positive left null vector of sum "
            "1, the Perron vector. By Theorem 1 the states converge."
        ),
        sc.Step.identity(
            "Take the logarithm as the coordinate.",
            example.function,
            sp.log(protocol.xi),
            EVERY_GRAPH,
            shown=[],
        ),
        *general(example),
    ]
    return Proof(
        "Theorem 2: the entropic value",
        STATEMENT,
        "true",
        steps,
        [("The preprint's unbalanced graph.", example)],
    )
