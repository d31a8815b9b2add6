"""The arithmetic and the geometric mean minimize sums of squared distances."""

import sympy as sp

import symcons as sc

from . import Proof

STATEMENT = r"""For any number of points and any positive weights $\omega_i$ of sum 1, the sum
$\sum_i \omega_i\, d(x_i, y)^2$ is least at the weighted arithmetic mean for the Euclidean metric,
and at the weighted geometric mean for the hyperbolic metric $|\ln a - \ln b|$."""


def prove() -> Proof:
    """Complete the square in the metric's own coordinate."""
    euclidean = sc.metric_mean(lambda a, b: abs(a - b), 3, domain="real")
    hyperbolic = sc.metric_mean(lambda a, b: abs(sp.log(a) - sp.log(b)), 3)
    assert euclidean.expr == sc.am(euclidean.values) and hyperbolic.expr == sc.gm(hyperbolic.values)
    examples = [("Euclidean, three points.", euclidean), ("Hyperbolic, three points.", hyperbolic)]
    return Proof(
        "Means as minimizers", STATEMENT, "true", [*euclidean.steps, *hyperbolic.steps], examples
    )
