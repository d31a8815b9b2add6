"""The measurements. Each returns rows for the table, and times both sides in this run."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import mpmath
import numpy as np
import peers
from scipy import sparse
from sympy.polys.matrices import DomainMatrix

import symcons as sc

ACCURACY = 1e-9
"""The largest relative error that either side may have."""
TOLERANCES = (1e-7, 3e-8, 1e-8, 3e-9, 1e-9, 3e-10, 1e-10, 3e-11, 1e-11, 1e-12)
K5 = sc.complete(5).normalized()


class Row(NamedTuple):
    """One comparison; the ratio is the peer's time over ours."""

    work: str
    peer: str
    ours_seconds: float
    peer_seconds: float
    target: float
    ours_error: float | None = None
    peer_error: float | None = None


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the least time of some runs, and the result."""
    best = np.inf
    for _ in range(repeats):
        begun = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - begun)
    return best, result


def in_turns(sides: list[Callable[[], Any]], rounds: int) -> list[tuple[float, Any]]:
    """Return each side's median time and result. They take turns, so slow spells hit all alike."""
    times, results = np.empty((rounds, len(sides))), [None] * len(sides)
    for turn in range(rounds):
        for k, side in enumerate(sides):
            times[turn, k], results[k] = timed(side)
    return list(zip(np.median(times, axis=0).tolist(), results, strict=True))


def error(values: Any, truth: Any) -> float:
    """Return the largest relative error."""
    return float(np.abs(values[: len(truth)] / truth[: len(values)] - 1).max())


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, on one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def loosest(attempt: Callable[[float], Any], truth: np.ndarray) -> float:
    """Return the loosest tolerance at which a peer is accurate enough."""
    return next((t for t in TOLERANCES if error(attempt(t), truth) <= ACCURACY), TOLERANCES[-1])


def _starts(graph: sc.Graph, count: int, checked: int) -> tuple[np.ndarray, np.ndarray]:
    x = sc.uniform(0, 10)(np.random.default_rng(0), count, len(graph))
    return x, sc.consensus_value(sc.polynomial(graph), x[:checked], rtol=1e-13, engine="numpy")


def ensemble() -> list[Row]:
    """10,000 starts on K5, without the extra."""
    x, truth = _starts(K5, 10_000, 1000)
    solve = peers.lambdify_loop(K5, loosest(lambda t: peers.lambdify_loop(K5, t)(x[:1000]), truth))
    with one_core():
        theirs, their_values = timed(lambda: solve(x))
        ours, values = timed(lambda: sc.consensus_value(sc.polynomial(K5), x, engine="numpy"), 3)
    errors = error(values, truth), error(their_values, truth)
    return [Row("10,000 starts on K5, numpy", "lambdify + DOP853", ours, theirs, 50, *errors)]


def perron() -> list[Row]:
    """The exact Perron vector of a sparse digraph on 200 nodes."""
    rng = np.random.default_rng(0)
    pairs = {(k, (k + d) % 200) for k in range(200) for d in (1, *rng.integers(2, 200, 3).tolist())}
    edges = [(j, i, int(rng.integers(1, 10))) for j, i in sorted(pairs)]
    graphs = [sc.Graph.from_edges(edges) for _ in range(4)]
    matrix = DomainMatrix.from_Matrix(graphs.pop().laplacian().T)
    theirs, null = min(
        (timed(m.nullspace) for m in (matrix, matrix.to_field(), matrix.to_dense())),
        key=lambda r: r[0],
    )
    ours, q = timed(lambda: graphs.pop().perron_vector(), 3)
    null = null.to_Matrix().T
    wrong = float(q != null / sum(null))
    return [
        Row(
            "exact Perron vector, 200 nodes",
            "DomainMatrix.nullspace",
            ours,
            theirs,
            20,
            wrong,
            wrong,
        )
    ]


def _digits_error(value: Any, truth: Any) -> float:
    with mpmath.workdps(130):
        return float(abs(mpmath.mpf(value) / mpmath.mpf(truth) - 1))


def certified() -> list[Row]:
    """50 digits on K5."""
    x0, system = [10, 1, 1, 1, 1], sc.polynomial(K5)
    ours, box = timed(lambda: sc.enclose(system, x0, 50))
    theirs, value = timed(lambda: peers.odefun_digits(K5, x0, 50))
    truth = sc.enclose(system, x0, 60).midpoint
    errors = _digits_error(box.midpoint, truth), _digits_error(value, truth)
    return [
        Row("50 certified digits on K5", "mpmath.odefun, uncertified", ours, theirs, 10, *errors)
    ]


def compiled() -> list[Row]:
    """100,000 starts on three graphs, with the extra. Compiling is left out on both sides."""
    rows = []
    graphs = {"K5": K5, "K50": sc.complete(50), "circulant(30, 4)": sc.circulant(30, 4)}
    for name, graph in ((name, g.normalized()) for name, g in graphs.items()):
        x, truth = _starts(graph, 100_000, 2000)
        tolerance = loosest(lambda t: peers.heyoka_batches(graph, t)(x[:2000]), truth)  # noqa: B023
        modes = [
            peers.heyoka_batches(graph, tolerance, c)
            for c in (True, False)[: 1 + (graph.arc_count < 200)]
        ]
        direct = min(modes, key=lambda solve: timed(lambda: solve(x[:2000]), 2)[0])  # noqa: B023

        def solve(graph: sc.Graph = graph, x: np.ndarray = x) -> Any:
            return sc.consensus_value(sc.polynomial(graph), x)

        def pinned(work: Callable[..., Any], *arguments: Any) -> Any:
            with one_core():
                return work(*arguments)

        solve()
        sides = [partial(pinned, direct, x), partial(pinned, solve), solve]
        (theirs, their_values), (single, values), (both, _) = in_turns(
            sides, 15 if len(graph) < 10 else 3
        )
        errors = error(values, truth), error(their_values, truth)
        rows.append(
            Row(
                f"100,000 starts on {name}, one core",
                "heyoka batches",
                single,
                theirs,
                1.2,
                *errors,
            )
        )
        rows.append(
            Row("the same on two cores", "heyoka batches, one core", both, theirs, 2, *errors)
        )
    return rows


def _fresh(function: str, *arguments: object) -> list[str]:
    """Call a function of this module in a new process, and return what it prints."""
    call = f"import cases; cases.{function}(*{arguments!r})"
    run = subprocess.run(
        [sys.executable, "-c", call],
        cwd=os.path.dirname(__file__),
        capture_output=True,
        text=True,
        check=True,
    )
    return run.stdout.split()


def _cold_heyoka() -> None:
    import heyoka

    getattr(heyoka.llvm_state, "set_diskcache_enabled", lambda _: None)(False)


def digits_side(side: str) -> None:
    """Print the time and the value of one side of `hundred_digits`."""
    _cold_heyoka()
    x0, solve, system = [10, 1, 1, 1, 1], sc.consensus_value, sc.polynomial(K5)
    work = {
        "ours": lambda: solve(system, x0, digits=100),
        "heyoka": lambda: peers.heyoka_digits(K5, x0, 100),
    }
    print(*timed(work[side]))


def hundred_digits() -> list[Row]:
    """100 digits on K5 with the extra, in new processes: compiling and deriving are included."""
    truth = sc.enclose(sc.polynomial(K5), [10, 1, 1, 1, 1], 105).midpoint
    ours, theirs = (
        min((_fresh("digits_side", side) for _ in range(3)), key=lambda r: float(r[0]))
        for side in ("ours", "heyoka")
    )
    errors = _digits_error(ours[1], truth), _digits_error(theirs[1], truth)
    return [
        Row(
            "100 digits on K5",
            "heyoka, multiprecision",
            float(ours[0]),
            float(theirs[0]),
            1,
            *errors,
        )
    ]


def _experiments() -> Iterator[tuple[sc.Graph, np.ndarray]]:
    rng = np.random.default_rng(0)
    for n in range(2, 51):
        yield sc.complete(n).normalized(), sc.prescribed_means(4, 3)(rng, 50, n)
    yield K5, sc.uniform(0, 10)(rng, 500, 5)
    for degree in range(2, 23):
        for graph in (sc.circulant(30, degree), sc.circulant(30, degree).normalized()):
            yield graph, sc.uniform(0, 10)(rng, 30, 30)


def appendix_side(side: str) -> None:
    """Print the time and the values of one side of `appendix`."""
    if side == "heyoka":
        _cold_heyoka()
    value = sc.consensus_value
    solvers = {
        "ours": lambda g, x: value(sc.polynomial(g), x, engine="numpy"),
        "truth": lambda g, x: value(sc.polynomial(g), x, engine="numpy", rtol=1e-13),
        "lambdify": lambda g, x: peers.lambdify_loop(g, 1e-9)(x),
        "heyoka": lambda g, x: peers.heyoka_batches(g, 1e-9)(x),
    }
    seconds, values = timed(lambda: np.concatenate([solvers[side](*job) for job in _experiments()]))
    print(seconds, *values)


def appendix(sides: tuple[str, ...] = ("lambdify",)) -> list[Row]:
    """The paper's three experiments, each side in a new process."""
    ours, truth = (np.array(_fresh("appendix_side", side), float) for side in ("ours", "truth"))
    rows = []
    for side in sides:
        theirs = np.array(_fresh("appendix_side", side), float)
        name, target = {"lambdify": ("lambdify + solve_ivp", 20), "heyoka": ("heyoka batches", 3)}[
            side
        ]
        errors = error(ours[1:], truth[1:]), error(theirs[1:], truth[1:])
        rows.append(
            Row("the appendix's experiments, numpy", name, ours[0], theirs[0], target, *errors)
        )
    return rows


def _random_matrix(n: int) -> Any:
    rng = np.random.default_rng(0)
    listener = np.tile(np.arange(n), 10)
    offsets = np.concatenate(
        [
            np.ones(n, int),
            (rng.integers(n // 10 - 2, size=(9, n)) + 2 + n // 10 * np.arange(9)[:, None]).ravel(),
        ]
    )
    return sparse.csr_array((rng.uniform(0.5, 2, 10 * n), (listener, (listener + offsets) % n)))


def large() -> list[Row]:
    """Simulating 100,000 nodes and a million arcs."""
    graph = sc.Graph.from_matrix(_random_matrix(100_000), "target").normalized()
    system, weights = sc.polynomial_in_degree(graph), graph.adjacency(numeric=True)
    x0, times = np.random.default_rng(1).uniform(0.1, 10, len(graph)), np.linspace(0, 20, 21)
    truth = peers.csr_simulation(weights, x0, times, 1e-13)
    tolerance = loosest(lambda t: peers.csr_simulation(weights, x0, times, t), truth)
    rtol = loosest(lambda t: sc.simulate(system, x0, 20, t_eval=times, rtol=t).x, truth)
    simulate = partial(sc.simulate, system, x0, 20, t_eval=times)
    sides = [
        partial(peers.csr_simulation, weights, x0, times, tolerance),
        partial(simulate, rtol=rtol),
        simulate,
    ]
    (theirs, their_states), (ours, run), (default, default_run) = in_turns(sides, 5)
    errors = error(run.x, truth), error(their_states, truth)
    peer = "CSR products + DOP853"
    return [
        Row("simulating 100,000 nodes, equal accuracy", peer, ours, theirs, 1, *errors),
        Row(
            "the same at the default rtol",
            peer,
            default,
            theirs,
            1,
            error(default_run.x, truth),
            errors[1],
        ),
    ]


def _peak_megabytes() -> float:
    with open("/proc/self/status") as status:  # getrusage would count the parent's peak too
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def scaling_side(n: int) -> None:
    """Print the seconds of each stage on n nodes, and the megabytes before and at the peak."""
    solve, simulate, matrix = sc.consensus_value, sc.simulate, _random_matrix(n)
    x0 = np.random.default_rng(1).uniform(0.1, 10, n)
    solve(sc.polynomial(K5), x0[:5])
    before = _peak_megabytes()
    built, graph = timed(lambda: sc.Graph.from_matrix(matrix, "target").normalized())
    system = sc.polynomial_in_degree(graph)
    stages = (
        graph.is_strongly_connected,
        lambda: graph.perron_vector(numeric=True),
        lambda: simulate(system, x0, 20, t_eval=np.linspace(0, 20, 21)),
        lambda: solve(system, x0),
    )
    print(built, *(timed(stage)[0] for stage in stages), before, _peak_megabytes())


def scaling() -> list[str]:
    """Return the lines of a table of time and memory over a tenfold range of sizes."""
    lines = [
        "| Nodes | Arcs | Build | Connectivity | Perron vector | Simulate | Consensus value | "
        "Peak memory (above imports) |",
        "|---" * 8 + "|",
    ]
    for n in (10_000, 30_000, 100_000):
        *seconds, before, peak = map(float, _fresh("scaling_side", n))
        lines.append(
            f"| {n:,} | {10 * n:,} | {' | '.join(f'{s:.3f} s' for s in seconds)} | {peak:.0f} MB "
            f"({peak - before:.0f}) |"
        )
    return lines


def imports() -> list[Row]:
    """Importing, in new processes."""

    def seconds(statement: str) -> float:
        script = (
            f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
        )
        return min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(7))

    theirs = seconds("import sympy")
    return [
        Row("import symcons", "import sympy", seconds("import symcons"), theirs, 1 / 1.5),
        Row(
            "import symcons, and build a system",
            "import sympy",
            seconds("import symcons as sc; sc.entropic(sc.ring(3))"),
            theirs,
            0,
        ),
    ]
