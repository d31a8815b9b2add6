"""Users' names in LaTeX: always shown as text, never run as commands."""

import re
import unicodedata
from typing import Any

import sympy as sp

# These commands work in math mode in LaTeX and in MathJax alike.
_IN_MATH = {
    "\\": r"{\backslash}", "{": r"\{", "}": r"\}", "$": r"\$", "&": r"\&", "#": r"\#", "%": r"\%",
    "_": r"\_", "^": r"{}^{\wedge}", "~": r"{\sim}", "<": "{<}", ">": "{>}", "|": r"{\vert}",
    '"': "{''}", "`": r"{\grave{}}", "*": r"{\ast}", "[": r"{\lbrack}", "]": r"{\rbrack}",
}  # fmt: skip
_IN_TEXT = {
    **{c: "\\" + c for c in "{}$&#%_"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}",
    "`": r"\`{}", "[": "{[}", "]": "{]}", "*": "{*}",
}  # fmt: skip
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvdc", strict=True))
_SIGNS = {
    "≤": "le", "≥": "ge", "≠": "ne", "≈": "approx", "±": "pm", "×": "times", "·": "cdot",
    "→": "to", "⇌": "rightleftharpoons", "∞": "infty", "∇": "nabla", "∂": "partial",
    "‖": "Vert", "µ": "mu", "ς": "varsigma",
}  # fmt: skip
_LETTERS = {
    "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}",
    "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "–": "--", "—": "---", "−": "--",
    "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\ldots{}", "§": r"\S{}",
    "°": r"\ensuremath{{}^\circ}", "ο": "o",
    **{sign: rf"\ensuremath{{\{name}}}" for sign, name in _SIGNS.items()},
}  # fmt: skip
GREEK = frozenset(
    re.findall(
        r"\w+",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
        "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
    )
)


def printable(name: object) -> str:
    """Return ``str(name)`` with control characters, such as newlines, made into spaces."""
    return "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", str(name)))


def escape_text(name: object) -> str:
    """Escape text for a LaTeX paragraph."""
    escaped = "".join(_IN_TEXT.get(c, c) for c in printable(name))
    return re.sub("-(?=-)", "-{}", escaped)


def escape_math(name: object, font: str = "text") -> str:
    """Escape text for math mode."""
    label = printable(name)
    if re.fullmatch("-?[0-9]+", label):
        return label
    runs = re.split("([" + re.escape("".join(_IN_MATH)) + "]|(?<=-)(?=-))", label)
    return "".join(_IN_MATH.get(run) or rf"\{font}{{{run}}}" for run in runs if run)


def for_pdflatex(source: str) -> str:
    """Spell what is not ASCII with commands that need no package.

    A character that pdflatex's default fonts lack is shown as its code point.
    """
    return re.sub(r"[^\x00-\x7f]", lambda match: _spell(match[0]), source)


def _spell(character: str) -> str:
    if character in _LETTERS:
        return _LETTERS[character]
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and all(m in _ACCENTS for m in marks):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek:
        name = greek[2].replace("LAMDA", "LAMBDA")
        name = name.lower() if greek[1] == "SMALL" else name.capitalize()
        if name in GREEK:
            return rf"\ensuremath{{\{name}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def symbol_tex(name: str) -> str:
    """Typeset a name: ``k``, ``alpha``, ``w12`` and ``k_on`` as maths, the rest as text."""
    match = re.fullmatch(r"([A-Za-z]+)(?:_?([0-9]+)|_([A-Za-z0-9]+)|_\{([A-Za-z0-9,]+)\})?", name)
    if not match or not (len(match[1]) == 1 or match[1] in GREEK):
        return escape_math(name, "textit")
    stem = "\\" + match[1] if match[1] in GREEK else match[1]
    index = match[2] or match[3] or match[4]
    if not index:
        return stem
    return rf"{stem}_{{\{index}}}" if index in GREEK else f"{stem}_{{{index}}}"


class Named(sp.Symbol):
    """A symbol that carries its own LaTeX. It never equals a user's symbol of the same name."""

    __slots__ = ("tex",)

    def __new__(cls, name: str, tex: str | None = None, **assumptions: Any) -> "Named":
        cls._sanitize(assumptions, cls)
        symbol = sp.Symbol.__xnew__(cls, name, **assumptions)
        symbol.tex = symbol_tex(name) if tex is None else tex
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[str, str], dict[str, Any]]:
        return (self.name, self.tex), self._assumptions_orig

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.tex)

    def sort_key(self, order: object = None) -> tuple[Any, ...]:
        padded = re.sub("[0-9]+", lambda digits: digits[0].zfill(9), self.name)  # x_2 before x_10
        return self.class_key(), (1, (padded,)), sp.S.One.sort_key(), sp.S.One

    def _latex(self, printer: Any) -> str:
        return self.tex


def indexed(stem: str, *labels: object, **assumptions: Any) -> Named:
    """Return the symbol ``stem_label`` for one node, or for several, with the labels as text."""
    index = ",".join(map(escape_math, labels))
    name = f"{stem}_{','.join(map(printable, labels))}"
    return Named(name, f"{symbol_tex(stem)}_{{{index}}}", **assumptions)
