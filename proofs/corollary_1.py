"""The scaling-invariant protocol computes the weighted arithmetic mean."""

import symcons as sc

from . import Proof, general

STATEMENT = r"""On a strongly connected graph the scaling-invariant protocol has
$\bar x = \am_w(x(0))$."""


def prove() -> Proof:
    """The gain is 1, so the states themselves make the invariant."""
    example = sc.consensus_formula(sc.scaling_invariant(sc.paper_example(balanced=False)))
    assert example.function == sc.scaling_invariant.xi
    steps = [
        sc.Step.cited("Take the Perron vector as in Theorem 2. By Theorem 1 the states converge."),
        *general(example),
    ]
    examples = [("The preprint's unbalanced graph.", example)]
    return Proof("Corollary 1: the scaling-invariant value", STATEMENT, "true", steps, examples)
