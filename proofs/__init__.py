"""The paper's claims, and ours, each checked by a short module on symcons's public API.

"The preprint" is H. Mangesius, D. Xue and S. Hirche, "Consensus Driven by the Geometric Mean".
"""

from collections.abc import Sequence
from typing import NamedTuple

import symcons as sc

MODULES = (
    "theorem_1",
    "theorem_2",
    "corollary_1",
    "gradient_forms",
    "means_as_minimizers",
    "gauss_identity",
    "theorem_3",
    "mean_bounds",
    "agm_bound",
    "second_order",
    "unbalanced_equilibria",
)
EVERY_GRAPH = sc.Grade.EVERY_GRAPH


class Proof(NamedTuple):
    """What a module's ``prove()`` returns. It raises `StepError` if a step is false."""

    title: str
    statement: str
    """LaTeX."""
    verdict: str
    steps: Sequence[sc.Step]
    examples: Sequence[tuple[str, object]] = ()
    """Pairs of a LaTeX caption and a result. They illustrate, and do not count in the grade."""

    @property
    def standing(self) -> str:
        """The grade of the weakest step."""
        return sc.Derivation(tuple(self.steps)).standing


def general(derivation: sc.Derivation) -> list[sc.Step]:
    """Return the steps that were checked on a protocol's expressions, not on the example graph."""
    return [step for step in derivation.steps if step.grade in (EVERY_GRAPH, sc.Grade.PROVED)]
