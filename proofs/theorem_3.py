"""Consensus minimizes free energy at a given product only above a threshold."""

import sympy as sp

import symcons as sc

from . import Proof

STATEMENT = r"""The preprint states that $\gm(x)\,\mathbf 1$ minimizes $F(y)$ subject to
$\prod_i y_i = \prod_i x_i$, for all positive $x$. Its proof takes the multiplier to be positive,
and is valid for $\gm(x) \ge 1$. In general the statement holds exactly when
$\gm(x) \ge g^*(n)$, a threshold that is $1/\mathrm e$ for $n = 2$."""


def prove() -> Proof:
    """Refute the statement as it stands, and derive the corrected one for symbolic n."""
    x, y = [sp.Rational(1, 10)] * 2, [sp.Rational(1, 100), sp.Integer(1)]
    assert sp.prod(x) == sp.prod(y)
    energies = sc.free_energy(y), sc.free_energy(x)
    counterexample = sc.Step.inequality(
        "A counterexample to the statement: (1/100, 1) has the same product as the consensus "
        "(1/10, 1/10), and less free energy.",
        *energies,
        shown=[(energies[0].evalf(8), "<", energies[1].evalf(8))],
        strict=True,
    )
    corrected, g = sc.free_energy_conditions(), sp.Function("threshold")
    thresholds = sc.Step.checked(
        "Bisection in ball arithmetic gives the threshold for each number of nodes.",
        all(
            sc.minimize_free_energy([sc.consensus_threshold(n) * factor] * n).is_consensus
            == (factor > 1)
            for n in (3, 4, 5, 10)
            for factor in (0.999, 1.001)
        ),
        sc.Grade.CERTIFIED,
        [(g(n), "~", sp.Float(sc.consensus_threshold(n), 20)) for n in (3, 4, 5, 10)],
    )
    examples = [("For any $n$.", corrected), ("For $x = (0.1, 0.1)$.", sc.minimize_free_energy(x))]
    verdict = "false as stated; true above a threshold"
    return Proof(
        "Theorem 3: least free energy",
        STATEMENT,
        verdict,
        [counterexample, *corrected.steps, thresholds],
        examples,
    )
