"""The peers, written as their expert users would write them for the polynomial protocol.

They know the equations but not symcons's theory, so they integrate until the states agree.
"""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import symcons as sc

AGREEMENT = 1e-9
Solver = Callable[[np.ndarray], np.ndarray]


def horizon(graph: sc.Graph, agreement: float = AGREEMENT) -> float:
    """Return the time by which the slowest mode of a normalized graph has decayed enough."""
    gap = np.linalg.eigvalsh(graph.laplacian(numeric=True).toarray())[1]
    return float(-np.log(agreement) / gap)


def equations(graph: sc.Graph) -> tuple[list[sp.Symbol], list[sp.Expr]]:
    """Write the protocol out in sympy."""
    x = list(sp.symbols(f"x:{len(graph)}", positive=True))
    rows = graph.adjacency().tolist()
    return x, [
        sp.Mul(*map(sp.Pow, x, row)) - own ** sum(row) for own, row in zip(x, rows, strict=True)
    ]


def lambdify_loop(graph: sc.Graph, tolerance: float) -> Solver:
    """Return `lambdify` and `solve_ivp`: DOP853, or LSODA with the Jacobian if not normalized."""
    x, rhs = equations(graph)
    f = sp.lambdify([sp.Symbol("t"), x], rhs, cse=True)
    options: dict[str, Any] = {"method": "DOP853", "rtol": tolerance, "atol": tolerance / 100}
    if graph.is_normalized():
        end = horizon(graph)
    else:

        def agreed(t: float, state: np.ndarray) -> float:
            return np.ptp(state) - AGREEMENT * state.min()

        agreed.terminal = True  # type: ignore[attr-defined]
        jacobian = sp.lambdify([sp.Symbol("t"), x], sp.Matrix(rhs).jacobian(x), cse=True)
        end = 1e30
        options |= {"method": "LSODA", "jac": jacobian, "events": agreed, "rtol": tolerance / 10}

    def solve(starts: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.array(
                [solve_ivp(f, (0, end), x0, **options).y[:, -1].mean() for x0 in starts]
            )

    return solve


def _heyoka_system(graph: sc.Graph, number: Callable[[sp.Rational], Any]) -> list[Any]:
    import heyoka as hy

    x = list(hy.make_vars(*(f"x{i}" for i in range(len(graph)))))
    logs, system = [hy.log(v) for v in x], []
    for own, row in zip(x, graph.adjacency().tolist(), strict=True):
        heard = hy.sum([v for v, w in zip(logs, row, strict=True) if w])
        system.append((own, hy.exp(number(max(row)) * heard) - own ** number(sum(row))))
    return system


def heyoka_batches(graph: sc.Graph, tolerance: float, compact: bool = True) -> Solver:
    """Return heyoka in batch mode, with one logarithm per node, for equal weights."""
    import heyoka as hy

    lanes = hy.recommended_simd_size()
    state = np.ones((len(graph), lanes))
    ta = hy.taylor_adaptive_batch(
        _heyoka_system(graph, float), state, tol=tolerance, compact_mode=compact
    )
    end = horizon(graph) if graph.is_normalized() else None

    def solve(starts: np.ndarray) -> np.ndarray:
        padded = np.concatenate([starts, starts[: -len(starts) % lanes]])
        ends, state = np.empty_like(padded), ta.state
        for first in range(0, len(padded), lanes):
            state[:] = padded[first : first + lanes].T
            ta.set_time(0.0)
            if end is not None:
                ta.propagate_until(end)
            for _ in range(2000 if end is None else 0):
                ta.propagate_until(1e300, max_steps=50)
                if not np.any(np.ptp(state, axis=0) > AGREEMENT * state.min(axis=0)):
                    break
            ends[first : first + lanes] = state.T
        return ends[: len(starts)].mean(axis=1)

    return solve


def heyoka_digits(graph: sc.Graph, x0: list[int], digits: int) -> str:
    """Return the consensus value from heyoka in multiprecision."""
    import heyoka as hy

    bits = int(3.33 * (digits + 5))
    system = _heyoka_system(graph, lambda w: hy.real(w.p, bits) / hy.real(w.q, bits))
    state = np.array([hy.real(v, bits) for v in x0])
    ta = hy.taylor_adaptive(system, state, fp_type=hy.real, prec=bits, compact_mode=True)
    ta.propagate_until(hy.real(horizon(graph, 10.0 ** -(digits + 1)), bits))
    return str(ta.state[0])


def odefun_digits(graph: sc.Graph, x0: list[int], digits: int, degree: int = 32) -> Any:
    """Return the consensus value from mpmath's Taylor integrator, for equal weights.

    Integer roots and a modest degree make it many times faster than its defaults. It is given
    the horizon at which the mean is right, half of that at which the states agree.
    """
    heard = [np.flatnonzero(row) for row in graph.adjacency(numeric=True).toarray()]

    def rhs(t: Any, x: list[Any]) -> list[Any]:
        means = (mpmath.root(mpmath.fprod(x[j] for j in row), len(row)) for row in heard)
        return [mean - own for mean, own in zip(means, x, strict=True)]

    with mpmath.workdps(digits + 2):
        solution = mpmath.odefun(rhs, 0, x0, tol=mpmath.mpf(10) ** -(digits - 6), degree=degree)
        return mpmath.fsum(solution(horizon(graph, 10.0 ** -(digits / 2 + 1)))) / len(x0)


def csr_simulation(weights: Any, x0: np.ndarray, times: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the normalized polynomial protocol's states, by CSR products under `solve_ivp`."""

    def rhs(t: float, x: np.ndarray) -> np.ndarray:
        return np.exp(weights @ np.log(x)) - x

    return solve_ivp(
        rhs, (0, times[-1]), x0, "DOP853", times, rtol=tolerance, atol=tolerance / 100
    ).y.T
