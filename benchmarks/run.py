"""Print the benchmarks as Markdown: ``python benchmarks/run.py [NAME ...]``. Linux only."""

import importlib.util
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for both sides: the products are small

import cases

FAST = importlib.util.find_spec("heyoka") is not None
CASES = {
    "ensemble": cases.ensemble,
    "perron": cases.perron,
    "certified": cases.certified,
    "appendix": lambda: cases.appendix(("lambdify", "heyoka")[: 1 + FAST]),
    **({"compiled": cases.compiled, "digits": cases.hundred_digits} if FAST else {}),
    "large": cases.large,
    "imports": cases.imports,
}


def line(row: cases.Row) -> str:
    """Return one row of the table."""
    ratio = row.peer_seconds / row.ours_seconds
    verdict = (
        f"{row.target:.2g}, {'met' if ratio >= row.target else 'missed'}" if row.target else "none"
    )
    errors = " / ".join(
        "-" if e is None else f"{e:.0e}" if e else "0" for e in (row.ours_error, row.peer_error)
    )
    cells = (
        row.work,
        row.peer,
        f"{row.ours_seconds:.3g} s",
        f"{row.peer_seconds:.3g} s",
        f"**{ratio:.3g}**",
        verdict,
        errors,
    )
    return f"| {' | '.join(cells)} |"


def main(names: list[str]) -> None:
    """Run the named benchmarks, or all."""
    if unknown := set(names) - {*CASES, "scaling"}:
        sys.exit(
            f"Unknown or needs the fast extra: {', '.join(unknown)}. Use {', '.join(CASES)}, "
            "scaling."
        )
    print(
        "| Work | Peer | symcons | Peer | Ratio | Target | Error, symcons / peer |\n"
        + "|---" * 7
        + "|"
    )
    for name, case in CASES.items():
        if not names or name in names:
            print(*map(line, case()), sep="\n", flush=True)
    if not names or "scaling" in names:
        print("", *cases.scaling(), sep="\n")
    if not FAST:
        print("\nheyoka is not installed, so the rows that need it are left out.")


if __name__ == "__main__":
    main(sys.argv[1:])
