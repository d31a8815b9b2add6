"""Reference values, random graphs and an independent integrator, for the tests."""

import importlib.util
import random

import numpy as np
import pytest
import sympy as sp
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import symcons as sc

START = [6.5, 0.2, 3.2, 1, 4.4]
BALANCED = sc.paper_example(balanced=True)
UNBALANCED = sc.paper_example(balanced=False)
STIFF_START = [((7 * k * k + 3 * k) % 97 + 1) / 10 for k in range(30)]
K5 = sc.polynomial(sc.complete(5).normalized())
RING5 = sc.polynomial(sc.ring(5).normalized())

# System, start, consensus value, agm(am, gm).
TABLE = [
    (
        K5,
        [10, 1, 1, 1, 1],
        "2.13388421991768905861300631012919432158001134610943",
        "2.1493014837021558578",
    ),
    (
        K5,
        [9, 1, 1, 1, 1],
        "2.03342504496662862104327945104248645775457132755322",
        "2.0421634039575032058",
    ),
    (
        sc.polynomial(sc.complete(6).normalized()),
        [4, 1, 1, 1, 1, 1],
        "1.37628610693083700518044985545",
        "1.3773438393533656219",
    ),
    (RING5, [9, 6, 2, 2, 6], "4.48365343674993305162873394438", "4.5876038527927289455"),
]
NAMES = ["Zanzibar", "local", "R&D", "50%", "a_b", "Zürich", "\\input{x}", (0, 1)]

# A protocol from no catalogue, with no closed form.
STRANGER = sc.Protocol(
    lambda xi, xj: sp.sqrt(xj) - sp.sqrt(xi), lambda xi, s: xi * (s + s**3) + sp.exp(s) - 1
)

needs_heyoka = pytest.mark.skipif(
    importlib.util.find_spec("heyoka") is None, reason="needs the fast extra"
)
seeds = st.integers(0, 10**6)


def random_digraph(seed, n, extra=None):
    """A strongly connected digraph with small fractional weights."""
    rng = random.Random(seed)
    pairs = {(k, k % n + 1) for k in range(1, n + 1)}
    pairs |= {tuple(rng.sample(range(1, n + 1), 2)) for _ in range(n if extra is None else extra)}
    return sc.Graph.from_edges((j, i, sp.Rational(rng.randint(1, 6), 4)) for j, i in sorted(pairs))


def random_start(seed, n, low=0.5, high=3):
    return np.random.default_rng(seed).uniform(low, high, n).round(2)


def reference_run(system, x0, times, method="DOP853"):
    """Integrate the written-out equations with scipy, which shares no code with the solvers."""
    f = sp.lambdify([list(system.states)], list(system.rhs))
    run = solve_ivp(
        lambda t, x: f(x),
        (0, times[-1]),
        np.array(x0, float),
        method,
        times,
        rtol=1e-12,
        atol=1e-14,
    )
    assert run.success
    return run.y.T


def vanishes(matrix, system, seed=0):
    """Whether expressions in the states are zero, to 25 digits, at a random point."""
    point = dict(
        zip(
            system.states,
            map(sp.Rational, map(str, random_start(seed, len(system.states)))),
            strict=True,
        )
    )
    return all(abs(entry.xreplace(point).evalf(40)) < 1e-25 for entry in matrix)
