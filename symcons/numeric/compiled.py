"""The compiled engine: a protocol lowered to heyoka's Taylor integrator.

This is the only module that touches heyoka, which is optional.
"""

import copy
import functools
import importlib.util
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import sympy as sp

from ..errors import HypothesisError, InputError, LimitError, brief
from ..graphs.graph import Graph
from ..protocols.lowering import Lowering, Wiring
from .functions import with_expm1
from .kernels import GraphKernel
from .stopping import Bracket

MAX_SIZE = 20_000
"""Nodes plus arcs in a compiled system."""
_FUNCTIONS = frozenset(
    [
        "exp",
        "expm1",
        "log",
        "sin",
        "cos",
        "tan",
        "sinh",
        "cosh",
        "tanh",
        "asin",
        "acos",
        "atan",
        "asinh",
        "acosh",
        "atanh",
        "erf",
        "erfc",
    ]
)
_MAX_STEPS = 2000  # a start that needs more is stiff, and goes back to the other solvers
_PILOT = 64
_FOR_EVER = 1e300
_PAYS_FROM = 6e5
"""Starts times nodes at which compiling costs less than it saves."""


def is_installed() -> bool:
    """Tell whether heyoka is there, without paying for its import."""
    return importlib.util.find_spec("heyoka") is not None


def _unsupported(law: Lowering) -> list[sp.Expr]:
    calls = law.coupling.atoms(sp.Function) | law.rate.atoms(sp.Function, sp.Min, sp.Max)
    calls |= law.coupling.atoms(sp.Min, sp.Max)
    return [call for call in calls if call.free_symbols and type(call).__name__ not in _FUNCTIONS]


def is_usable(law: Lowering, graph: Graph) -> bool:
    """Tell whether this system can be compiled here."""
    return is_installed() and not _unsupported(law) and len(graph) + graph.arc_count <= MAX_SIZE


def pays(kernel: GraphKernel, starts: int) -> bool:
    """Tell whether a job is large enough to repay compiling."""
    return starts * kernel.n >= _PAYS_FROM and is_usable(kernel.law, kernel.graph)


def _heyoka(law: Lowering, graph: Graph) -> Any:
    if not is_installed():
        raise InputError(
            "engine='heyoka' needs the extra: pip install '.[fast]' in a clone (Linux only). Or use engine='auto'."
        )
    if calls := _unsupported(law):
        raise HypothesisError(
            f"A Taylor integrator needs elementary, analytic functions, and {brief(type(calls[0]).__name__)} is not one. Use engine='auto'."
        )
    if len(graph) + graph.arc_count > MAX_SIZE:
        raise LimitError(
            f"The compiled engine is limited to {MAX_SIZE:,} nodes and arcs. Use engine='auto'."
        )
    import heyoka

    return heyoka


def _equations(
    hy: Any, law: Lowering, graph: Graph, number: Callable[[sp.Expr], Any]
) -> list[tuple[Any, Any]]:
    def evaluate(expr: sp.Expr, values: Mapping[sp.Symbol, Any]) -> Any:
        if expr in values:
            return values[expr]
        if expr.is_number:
            return hy.expression(number(expr))
        parts = [evaluate(argument, values) for argument in expr.args]
        if expr.is_Add or expr.is_Mul:
            return (hy.sum if expr.is_Add else hy.prod)(parts)
        if expr.is_Pow:
            return (
                parts[0] ** parts[1] if expr.exp.is_number else hy.exp(parts[1] * hy.log(parts[0]))
            )
        return getattr(hy, type(expr).__name__)(*parts)

    def combine(weights: Sequence[sp.Expr], values: Sequence[Any]) -> Any:
        groups: dict[sp.Expr, list[Any]] = {}  # equal weights share one multiplication
        for weight, value in zip(weights, values, strict=True):
            groups.setdefault(weight, []).append(value)
        return hy.sum(
            [
                hy.sum(v) if w == 1 else hy.expression(number(w)) * hy.sum(v)
                for w, v in groups.items()
            ]
        )

    if hasattr(hy, "expm1"):
        law = law._replace(rate=with_expm1(law.rate))
    y = [hy.expression(f"y{i}") for i in range(len(graph))]
    return list(zip(y, Wiring(graph).field(law, y, evaluate, combine), strict=True))


import os as _os


@functools.lru_cache(maxsize=8)
def _batch_integrator(law: Lowering, graph: Graph, tolerance: float) -> Any:
    hy = _heyoka(law, graph)
    lanes = int(_os.environ.get("L", 2)) * hy.recommended_simd_size()
    equations = _equations(hy, law, graph, float)
    return hy.taylor_adaptive_batch(
        equations,
        np.zeros((len(graph), lanes)),
        tol=tolerance * float(_os.environ.get("T", 1)),
        compact_mode=_os.environ.get("C", "1") == "1",
        fast_math=_os.environ.get("F", "0") == "1",
    )


def _advance(integrator: Any, y: np.ndarray, steps: int) -> np.ndarray:
    """Take the same number of steps, each of its own size, from every column: no lane waits."""
    n, lanes, count = len(y), integrator.batch_size, y.shape[1]
    padded = np.concatenate([y, np.repeat(y[:, -1:], -count % lanes, axis=1)], axis=1)
    batches = np.ascontiguousarray(padded.reshape(n, -1, lanes).transpose(1, 0, 2))
    state, restart, run = integrator.state, integrator.set_time, integrator.propagate_until
    for batch in batches:
        state[...] = batch
        restart(0.0)
        run(_FOR_EVER, max_steps=steps)
        batch[...] = state
    return batches.transpose(1, 0, 2).reshape(n, -1)[:, :count]


def _settle_block(
    integrator: Any, y: np.ndarray, settled: Bracket, floor: np.ndarray, steps: int, limits: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return the values, NaN where a start is left over, and the steps that each took."""
    values, taken = np.full(y.shape[1], np.nan), np.full(y.shape[1], _MAX_STEPS)
    index, total = np.arange(y.shape[1]), 0
    with np.errstate(all="ignore"):
        while len(index) and total < _MAX_STEPS:
            y, total = _advance(integrator, y, steps), total + steps
            middle, done = settled(y, floor[index])
            sound = (y.min(axis=0) > limits[0]) & (y.max(axis=0) < limits[1])
            done &= sound
            values[index[done]], taken[index[done]] = middle[done], total
            index, y, steps = index[sound & ~done], y[:, sound & ~done], 1 + total // 10
    return values, taken


def settle(
    kernel: GraphKernel, y: np.ndarray, settled: Bracket, floor: np.ndarray, threads: int | None
) -> np.ndarray:
    """Return the consensus value of each column of `y`, or NaN for those that it cannot do well."""
    # heyoka's error is absolute below a norm of 1 and relative above. Ours is absolute in
    # logarithms and relative otherwise, so the tolerance is tightened by the difference.
    norm = np.abs(y).max(axis=0)
    factor = np.maximum(norm if kernel.logarithmic else 1 / norm, 1)
    todo = np.flatnonzero(factor < 1e4)
    tolerance = settled.rtol / 10 ** np.ceil(
        np.log10(np.median(factor[todo]) if len(todo) else 1) + 0.3
    )
    todo = todo[factor[todo] * tolerance <= 2 * settled.rtol]
    template = _batch_integrator(kernel.law, kernel.graph, max(tolerance, 1e-16))
    values = np.full(y.shape[1], np.nan)

    def work(blocks: Sequence[np.ndarray], steps: int) -> np.ndarray:
        integrator, taken = copy.copy(template), np.ones(1)
        for block in blocks:
            values[block], taken = _settle_block(
                integrator, y[:, block], settled, floor[block], steps, kernel.limits
            )
        return taken

    if not len(todo):
        return values
    # A pilot tells how many steps most starts need, so that the rest are seldom inspected.
    usual = int(np.quantile(work([todo[:_PILOT]], 1), 0.5))
    if usual >= _MAX_STEPS:
        return values
    size = _PILOT * max(1, 1024 // kernel.n)
    blocks = [todo[first : first + size] for first in range(_PILOT, len(todo), size)]
    count = max(1, min(threads or _cores(), len(blocks)))
    if count == 1:
        work(blocks, usual)
    else:
        with ThreadPoolExecutor(count) as pool:  # heyoka releases the interpreter's lock
            list(pool.map(lambda k: work(blocks[k::count], usual), range(count)))
    return values


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def precise_stepper(
    law: Lowering, graph: Graph, start: Sequence[str], bits: int
) -> Callable[[int], list[str]]:
    """Return a function that takes some steps in multiprecision, and gives the state as decimals."""
    hy = _heyoka(law, graph)

    def number(value: sp.Expr) -> Any:
        return hy.real(str(value.evalf(bits // 3 + 5)), bits)

    state = np.array([hy.real(value, bits) for value in start])
    integrator = hy.taylor_adaptive(
        _equations(hy, law, graph, number),
        state,
        fp_type=hy.real,
        prec=bits,
        compact_mode=True,
        opt_level=0,
    )

    def step(count: int) -> list[str]:
        integrator.propagate_for(hy.real(_FOR_EVER, bits), max_steps=count)
        return [str(value) for value in integrator.state]

    return step
