"""Without balance, the polynomial protocol's equilibria are not the consensus states."""

import symcons as sc

from . import Proof, general

STATEMENT = r"""On a strongly connected graph the polynomial protocol, as the preprint defines it,
rests exactly at $x_i = c^{v_i}$ with $c > 0$, where $v$ is the Perron vector of the reversed graph.
Unless the graph is balanced, the only consensus among these states is $\mathbf 1$. The consensus
that the preprint's Figure~1(d) describes on an unbalanced graph is the in-degree form's."""


def prove() -> Proof:
    """In logarithms the conditions for rest are linear."""
    example = sc.equilibria(sc.polynomial(sc.paper_example(balanced=False)))
    steps = [
        *general(example),
        sc.Step.cited(
            "By the Perron-Frobenius theorem its solutions are the multiples of the reversed "
            "graph's Perron vector, which is "
            "uniform only on a balanced graph."
        ),
    ]
    verdict = "a curve, in general no consensus"
    return Proof(
        "Equilibria on unbalanced graphs",
        STATEMENT,
        verdict,
        steps,
        [("The preprint's unbalanced graph.", example)],
    )
