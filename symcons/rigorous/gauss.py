"""Gauss's iteration, his elliptic integral, and the order of the four means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, arb

from .. import balls
from ..derivation import Derivation, Grade, Step
from ..derive.energy import positive_entries
from ..errors import InputError, LimitError
from ..exact import exact, whole_number
from ..frozen import FrozenMap
from ..means import agm, am, gm, lgm
from ..precision import Digits, bits_for, flint_precision, mp_context
from ..printing import (
    Block,
    Equations,
    Named,
    Paragraph,
    Row,
    Table,
    decimal,
    eq,
    indexed,
    notation,
    text,
)
from .identities import agreement
from .limit import check_digits

A, B = Named("a", positive=True), Named("b", positive=True)
NEXT = (am([A, B]), gm([A, B]))
"""One step of the iteration."""
_MAX_EXACT_STEPS = 8


def _numbers(a: object, b: object) -> list[sp.Expr]:
    values = positive_entries([a, b], "(a, b)")
    if not all(v.is_number for v in values):
        raise InputError(
            "a and b must be numbers here. For symbols, leave digits= out of gauss_iteration()."
        )
    return values


def _advance(pair: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(balls.evaluate(mean, dict(zip((A, B), pair, strict=True))) for mean in NEXT)


def _contraction() -> list[Step]:
    gap = (A - B) ** 2 / (2 * (sp.sqrt(A) + sp.sqrt(B)) ** 2)
    following = [Named(f"{s}'", f"{s}'") for s in "ab"]
    return [
        Step.identity(
            "A step takes the two means. Their gap is about the square of the one before, so the "
            "correct digits double.",
            NEXT[0] - NEXT[1],
            gap,
            shown=[
                eq(following[0], NEXT[0]),
                eq(following[1], NEXT[1]),
                eq(following[0] - following[1], gap),
            ],
        )
    ]


@dataclass(frozen=True, repr=False, eq=False)
class GaussIteration(Derivation):
    """The result of `gauss_iteration`.

    Attributes
    ----------
    pairs : tuple
        The iterates (a_k, b_k) from k = 0: sympy expressions, or with `digits` mpmath numbers.
    gaps : tuple
        Their differences.
    """

    pairs: tuple[tuple[Any, Any], ...]
    gaps: tuple[Any, ...]
    _title = "Gauss's iteration"

    def _conclusion(self, full: bool) -> list[Block]:
        if isinstance(self.gaps[0], sp.Expr):
            shown = list(enumerate(self.pairs))[1 : None if full else 3]
            return [
                Equations(
                    [
                        eq(indexed(s, k), v)
                        for k, pair in shown
                        for s, v in zip("ab", pair, strict=True)
                    ]
                )
            ] * bool(shown)
        digits = min(self.pairs[0][0].digits, 16)
        rows = [
            (str(k), decimal(a, digits), decimal(b, digits), decimal(gap, 3))
            for k, ((a, b), gap) in enumerate(zip(self.pairs, self.gaps, strict=True))
        ]
        a_k, b_k = Named("a_k"), Named("b_k")
        return [Table((Named("k"), a_k, b_k, a_k - b_k), rows)]


def gauss_iteration(
    a: object, b: object, steps: int | None = None, digits: int | None = None
) -> GaussIteration:
    """Run Gauss's iteration ``(a, b) <- (am, gm)``, and derive its quadratic convergence.

    Parameters
    ----------
    a, b : positive number or symbol
        The start.
    steps : int, optional
        How many steps: by default 3, or with `digits` as many as the two need to agree.
    digits : int, optional
        Work in numbers with this many correct digits, in place of exact expressions.

    Examples
    --------
    >>> sc.gauss_iteration(1, 9, steps=2).pairs
    ((1, 9), (5, 3), (4, sqrt(15)))
    >>> print(sc.gauss_iteration(3, 4, digits=21).pairs[-1][0])
    3.48202767635957040662
    """
    count = None if steps is None else whole_number(steps, "steps", 0)
    if digits is None:
        if (count := 3 if count is None else count) > _MAX_EXACT_STEPS:
            raise LimitError(
                f"Exact iterates double in length, and are limited to {_MAX_EXACT_STEPS} steps. "
                "Pass digits=."
            )
        pairs = [tuple(positive_entries([a, b], "(a, b)"))]
        for _ in range(count):
            pairs.append((am(pairs[-1]), gm(pairs[-1])))
        return GaussIteration(tuple(_contraction()), tuple(pairs), tuple(u - v for u, v in pairs))
    digits, start = check_digits(digits), _numbers(a, b)
    if count is not None and count > 60:
        raise LimitError("steps is limited to 60, which is enough for 10**17 digits.")
    with flint_precision(bits_for(digits) + 160):
        *first, gap = (
            balls.sharp(v, bits_for(digits) + 160) for v in (*start, start[0] - start[1])
        )
        iterates, gaps = [tuple(first)], [gap]
        while (
            len(iterates) <= count
            if count is not None
            else agreement(iterates[-1][0], iterates[-1][1], digits + 1) <= digits
        ):
            u, v = iterates[-1]
            gaps.append(
                gaps[-1] ** 2 / (2 * (u.sqrt() + v.sqrt()) ** 2)
            )  # no cancellation this way
            iterates.append(_advance((u, v)))

    def number(ball: Any) -> Any:
        return Digits(balls.to_mpf(ball), max(1, min(digits, balls.known_digits(ball) - 1)))

    return GaussIteration(
        tuple(_contraction()),
        tuple((number(u), number(v)) for u, v in iterates),
        tuple(map(number, gaps)),
    )


@dataclass(frozen=True, repr=False, eq=False)
class GaussIdentity(Derivation):
    """The result of `gauss_identity`.

    Attributes
    ----------
    values : mapping
        agm(a, b) by each route, as mpmath numbers; empty if no numbers were given.
    digits : int
        How many digits all the routes share.
    """

    values: Mapping[str, Any]
    digits: int
    _title = "Gauss's identity"

    def _conclusion(self, full: bool) -> list[Block]:
        rows = [eq(agm(A, B), notation("pi/(2*I(a, b))", r"\frac{\pi}{2\,I(a, b)}"))]
        if not self.values:
            return [Equations(rows)]
        rows.append(Row(None, "~", decimal(self.values["iteration"], self.digits)))
        return [
            Equations(rows),
            Paragraph(f"The routes agree to {self.digits} digits: {', '.join(self.values)}."),
        ]


def _quadrature(pair: tuple[Any, ...], bits: int) -> Any:
    """Return π/(2 I) with I = 2 ∫₀^∞ dv / √(a² + b² + 2ab cosh 2v), by certified quadrature.

    The substitution b tan φ = √(ab) e^v spreads out the peak that an extreme ratio has in φ.
    """
    a, b = pair
    ratio = a / b + b / a
    end = (ratio.log() / 2 + bits * 0.7).upper()
    integral = acb.integral(
        lambda v, analytic: (ratio + 2 * (2 * v).cosh()).rsqrt(analytic=analytic) * ratio.sqrt(),
        0,
        end,
        eval_limit=10**8,
        depth_limit=10**5,
    )
    total = integral.real / ratio.sqrt() + arb(
        0, (-end).exp().upper()
    )  # the integrand is below e^-v
    return arb.pi() * (a * b).sqrt() / (4 * total)


def _by_ellipk(a: sp.Expr, b: sp.Expr, bits: int) -> Any:
    lost = 2 * int(abs(sp.log(a / b).evalf(5)) * 1.45)  # 1 - m must survive the subtraction
    with mp_context(bits + lost + 20) as ctx:
        formula = sp.lambdify(
            (A, B),
            agm(A, B).rewrite(sp.elliptic_k),
            [{"elliptic_k": ctx.ellipk, "pi": ctx.pi, "mpf": ctx.mpf}, "mpmath"],
        )
        value = formula(*(ctx.convert(v._to_mpmath(ctx.prec)) for v in (a, b)))
        return balls.evaluate(exact(value)) * arb(1, arb(2) ** -bits)


def _invariance() -> list[Step]:
    t, phi = Named("t", positive=True), Named("phi", r"\varphi", real=True)
    u = (t - A * B / t) / 2

    def quartic(z: sp.Expr, p: sp.Expr, q: sp.Expr) -> sp.Expr:
        return (z**2 + p**2) * (z**2 + q**2)

    angular = A**2 * sp.cos(phi) ** 2 + B**2 * sp.sin(phi) ** 2
    tangent, integral = B * sp.tan(phi), notation("I(a, b)", "I(a, b)")
    return [
        Step.identity(
            text("Substitute {} in the elliptic integral.", sp.Eq(t, tangent)),
            sp.trigsimp(tangent.diff(phi) ** 2 * angular - quartic(tangent, A, B)),
            0,
            shown=[
                eq(integral, sp.Integral(1 / sp.sqrt(angular), (phi, 0, sp.pi / 2))),
                eq(None, sp.Integral(1 / sp.sqrt(quartic(t, A, B)), (t, 0, sp.oo))),
            ],
        ),
        Step.identity(
            text(
                "The substitution {} covers the whole line, and doubles the integrand. So one "
                "step of the iteration leaves the integral as it is.",
                sp.Eq(Named("u"), u),
            ),
            u.diff(t) ** 2 * quartic(t, A, B),
            4 * quartic(u, *NEXT),
            shown=[eq(integral, notation("I(#1, #2)", r"I\left(#1, #2\right)", *NEXT))],
        ),
        Step.identity(
            "The integral is continuous, and at the common limit its integrand is constant.",
            sp.integrate(1 / sp.sqrt(sp.trigsimp(angular.subs(B, A))), (phi, 0, sp.pi / 2)),
            sp.pi / (2 * A),
            shown=[eq(notation("I(a, a)", "I(a, a)"), sp.pi / (2 * A))],
        ),
    ]


def gauss_identity(a: object = None, b: object = None, digits: int = 50) -> GaussIdentity:
    """Derive ``agm(a, b) = pi/(2 I(a, b))``, and check it at given numbers by independent routes.

    The routes are the iteration, quadrature of I, the same after one step of the iteration, and
    mpmath's ``ellipk``.

    Parameters
    ----------
    a, b : positive number, optional
        Without them only the derivation is made.
    digits : int
        How many digits the routes must share.

    Examples
    --------
    >>> result = sc.gauss_identity(1, "1e-20", digits=19)
    >>> print(result.values["quadrature"], result.digits)
    0.03311261967046375736 19
    """
    steps, digits = [*_contraction(), *_invariance()], check_digits(digits)
    if a is None and b is None:
        return GaussIdentity(tuple(steps), FrozenMap({}), 0)
    start, bits = _numbers(a, b), bits_for(digits + 6)
    with flint_precision(bits + 50):
        pair = first = tuple(balls.sharp(v, bits + 50) for v in start)
        while agreement(pair[0], pair[1], digits + 6) < digits + 6:
            pair = _advance(pair)
        routes = {
            "iteration": pair[0].union(pair[1]),
            "quadrature": _quadrature(first, bits),
            "quadrature after one step": _quadrature(_advance(first), bits),
            "ellipk": _by_ellipk(balls.to_rational(first[0]), balls.to_rational(first[1]), bits),
        }
        shared = min(agreement(routes["iteration"], value, digits) for value in routes.values())
    reason = text(
        "At {} and {} the iteration and the quadratures are enclosed in balls, and agree with "
        "each other and with ellipk.",
        sp.Eq(A, decimal(balls.to_mpf(first[0])), evaluate=False),
        sp.Eq(B, decimal(balls.to_mpf(first[1])), evaluate=False),
    )
    steps.append(Step.checked(reason, shared == digits, Grade.CERTIFIED))
    values = {name: Digits(balls.to_mpf(ball), digits) for name, ball in routes.items()}
    return GaussIdentity(tuple(steps), FrozenMap(values), shared)


@dataclass(frozen=True, repr=False, eq=False)
class MeanInequalities(Derivation):
    """The result of `mean_inequalities`.

    Attributes
    ----------
    values : mapping
        gm, lgm, agm and am, in that order: expressions, or mpmath numbers if numbers were given.
    """

    values: Mapping[str, Any]
    _title = "The order of the means"

    def _conclusion(self, full: bool) -> list[Block]:
        chain = [gm([A, B]), lgm(A, B), agm(A, B), am([A, B])]
        blocks: list[Block] = [
            Equations([Row(chain[0] if k == 1 else None, "<=", chain[k]) for k in (1, 2, 3)])
        ]
        if not isinstance(self.values["gm"], sp.Expr):
            blocks.append(
                Equations(
                    [
                        Row(Named(name, rf"\operatorname{{{name}}}"), "~", decimal(v, v.digits))
                        for name, v in self.values.items()
                    ]
                )
            )
        return blocks


def mean_inequalities(a: object = None, b: object = None, digits: int = 30) -> MeanInequalities:
    """Derive ``gm <= lgm <= agm <= am`` for two positive numbers, and evaluate the four.

    Parameters
    ----------
    a, b : positive number, optional
        Without them only the derivation is made.
    digits : int
        The digits of the values.

    Examples
    --------
    >>> [str(v) for v in sc.mean_inequalities(1, 3, digits=6).values.values()]
    ['1.73205', '1.82048', '1.86362', '2.0']
    """
    u = Named("u", positive=True)
    at = {A: sp.exp(u), B: sp.exp(-u)}
    before, after = sp.sinh(u) / u, (sp.cosh(u) - 1) / sp.log(sp.cosh(u))
    gain = u * sp.tanh(u / 2) - sp.log(sp.cosh(u))
    slope = (u - sp.tanh(u)) / (1 + sp.cosh(u))
    stepped = lgm(*(mean.subs(at) for mean in NEXT))
    steps = [
        Step.identity(
            text(
                "All four means scale, so take {} and {}, whose geometric mean is 1.",
                sp.Eq(A, at[A]),
                sp.Eq(B, at[B]),
            ),
            lgm(A, B).subs(at),
            before,
            shown=[eq(lgm(A, B), before)],
        ),
        Step.identity(
            "So gm is at most lgm: this difference is 0 at 0, and its slope is a square.",
            sp.Matrix([(sp.sinh(u) - u).subs(u, 0), (sp.sinh(u) - u).diff(u)]),
            sp.Matrix([0, 2 * sp.sinh(u / 2) ** 2]),
            shown=[Row(sp.sinh(u) - u, ">=", 0)],
        ),
        Step.identity(
            "One step of Gauss's iteration changes lgm by a positive multiple of a function that "
            "is 0 at 0.",
            sp.Matrix(
                [
                    stepped.rewrite(sp.log).subs(sp.exp(u) / 2 + sp.exp(-u) / 2, sp.cosh(u)),
                    after - before,
                    gain.subs(u, 0),
                    gain.diff(u),
                ]
            ),
            sp.Matrix([after, gain * before / sp.log(sp.cosh(u)), 0, slope]),
            shown=[eq(Named("f(u)", "f(u)"), gain), eq(Named("f'(u)", "f'(u)"), slope)],
        ),
        Step.inequality(
            "That function rises. So lgm grows along the iteration, towards its limit agm.",
            sp.tanh(u),
            u,
        ),
        Step.inequality(
            "After one step the larger iterate is am, and from then on it falls.",
            0,
            (sp.sqrt(A) - sp.sqrt(B)) ** 2 / 2,
            shown=[Row(NEXT[1], "<=", NEXT[0])],
        ),
    ]
    values: dict[str, Any] = {
        "gm": gm([A, B]),
        "lgm": lgm(A, B),
        "agm": agm(A, B),
        "am": am([A, B]),
    }
    if a is not None or b is not None:
        start, digits = _numbers(a, b), check_digits(digits)
        with flint_precision(bits := bits_for(digits) + 80):
            point = {symbol: balls.sharp(v, bits) for symbol, v in zip((A, B), start, strict=True)}
            values = {
                name: Digits(balls.to_mpf(balls.evaluate(mean, point)), digits)
                for name, mean in values.items()
            }
    return MeanInequalities(tuple(steps), FrozenMap(values))
