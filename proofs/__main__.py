"""Check every proof and write them as a LaTeX document: ``python -m proofs [FILE]``."""

import importlib
import sys
from pathlib import Path

import symcons as sc

from . import MODULES, Proof

WIDTH = 440
OPENING = rf"""\documentclass{{article}}
\usepackage{{amsmath,amssymb}}
\usepackage[a4paper,textwidth={WIDTH}pt,vmargin=72pt]{{geometry}}
\setlength{{\parindent}}{{0pt}}\setlength{{\parskip}}{{0.5em}}\setlength{{\emergencystretch}}{{3em}}
\DeclareMathOperator{{\am}}{{am}}\DeclareMathOperator{{\gm}}{{gm}}\DeclareMathOperator{{\agm}}{{agm}}
\begin{{document}}
\begin{{center}}\Large Consensus driven by the geometric mean: checked proofs\end{{center}}
"""
PREFACE = r"""The preprint is H.~Mangesius, D.~Xue and S.~Hirche, \emph{Consensus Driven by the
Geometric Mean}, which introduced these protocols and to which this work is indebted. The
corrections concern that text only; we have not seen the journal version.

An arc from $j$ to $i$ of weight $w_{ij}$ means that $i$ listens to $j$. The Laplacian is
$L = D - W$, its Perron vector is $q$, and $\am_w$ and $\gm_w$ are the means weighted by $q$.
A protocol is $\dot x_i = \operatorname{rate}(x_i, s_i)$ with
$s_i = \sum_j w_{ij} \operatorname{coupling}(x_i, x_j)$, and $\bar x$ is its consensus value.

Each step ends with its grade. The program checked the step's formulas; the sentences that join
the steps, and the cited theorems, are for the reader to check.
"""


def overview(proofs: list[Proof]) -> str:
    """Return the table of claims, verdicts and grades."""
    rows = "".join(
        rf"{k} & \raggedright {p.title} & \raggedright {p.verdict} & \raggedright {p.standing}"
        " \\tabularnewline\n"
        for k, p in enumerate(proofs, 1)
    )
    return (
        "\\begin{center}\\renewcommand{\\arraystretch}{1.35}\n"
        "\\begin{tabular}{rp{145pt}p{105pt}p{125pt}}\n\\hline\n"
        " & Claim & Verdict & Grade "
        f"\\\\\n\\hline\n{rows}\\hline\n\\end{{tabular}}\n\\end{{center}}"
    )


def section(proof: Proof) -> str:
    """Return one claim with its steps and examples."""
    steps = sc.latex(sc.Derivation(tuple(proof.steps)), width=WIDTH, heading=False)
    parts = [rf"\section{{{proof.title}}}", proof.statement, steps]
    for caption, result in proof.examples:
        parts.append(
            rf"\textbf{{Example.}} {caption}" "\n" + sc.latex(result, width=WIDTH, steps=False)
        )
    return "\n\n".join(parts)


def main(arguments: list[str]) -> None:
    """Check all the proofs, and write the document only if they all pass."""
    if len(arguments) > 1 or any(word.startswith("-") for word in arguments):
        sys.exit(__doc__)
    target, proofs = Path(arguments[0] if arguments else "proofs.tex"), []
    for name in MODULES:
        proofs.append(proof := importlib.import_module(f"proofs.{name}").prove())
        print(f"{proof.title}: {proof.verdict} [{proof.standing}]", flush=True)
    parts = [OPENING, overview(proofs), PREFACE, *map(section, proofs), "\\end{document}\n"]
    partial = target.with_name(target.name + ".partial")
    try:
        partial.write_text("\n\n".join(parts), encoding="ascii")
        partial.replace(target)
    except OSError as error:
        sys.exit(f"Cannot write {target}: {error.strerror}.")
    print(f"Wrote {target}.")


if __name__ == "__main__":
    main(sys.argv[1:])
