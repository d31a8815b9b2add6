"""Gauss's identity for the arithmetic-geometric mean."""

import symcons as sc

from . import Proof

STATEMENT = r"""For positive $a$ and $b$, $\agm(a, b) = \pi / (2\, I(a, b))$, where $I$ is the
complete elliptic integral below. Moreover
$\gm \le \operatorname{lgm} \le \agm \le \am$."""


def prove() -> Proof:
    """The integral is invariant under Gauss's iteration."""
    steps = [*sc.gauss_identity().steps, *sc.mean_inequalities().steps]
    return Proof(
        "Gauss's identity",
        STATEMENT,
        "true",
        steps,
        [("At $a = 3$ and $b = 4$.", sc.gauss_identity(3, 4, digits=50))],
    )
