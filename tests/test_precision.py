import pickle
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from support import (
    BALANCED,
    K5,
    START,
    STRANGER,
    TABLE,
    UNBALANCED,
    needs_heyoka,
    random_digraph,
    random_start,
    seeds,
)

import symcons as sc
from symcons.exact import exact


def closed_form(system, x0):
    return exact(sc.consensus_formula(system).at(x0).evalf(260))


@pytest.mark.parametrize(("system", "x0", "value", "bound"), TABLE)
def test_enclosures_hold_the_reference_values(system, x0, value, bound):
    digits = len(value) - 1
    box = sc.enclose(system, x0, digits + 2)
    half = sp.Rational(1, 2 * 10 ** (digits - 1))
    assert (
        sp.Rational(value) - half
        <= exact(box.lower)
        <= exact(box.upper)
        <= sp.Rational(value) + half
    )
    assert value in sc.enclose(system, x0, digits - 1)
    assert str(sc.agm(sc.am(x0), sc.gm(x0)).evalf(20)) == bound


@pytest.mark.parametrize(
    "system",
    [
        sc.entropic(UNBALANCED),
        sc.scaling_invariant(BALANCED),
        sc.linear(UNBALANCED),
        sc.kuramoto(sc.star(5)),
        sc.odd_coupling(sp.tanh)(sc.ring(5)),
        sc.odd_coupling(sp.atan)(sc.complete(5)),
        sc.polynomial(sc.ring(5, directed=True)),
        sc.Protocol(lambda a, b: b**3 - a**3, lambda x, s: s / sp.sqrt(x))(UNBALANCED),
    ],
)
def test_integrated_enclosures_hold_the_closed_form(system):
    x0 = [3.1, 0.2, 1.6, 1, 2.2]
    box = sc.enclose(system, x0, 20, method="integrate")
    assert closed_form(system, x0) in box and "Taylor steps" in box.steps[-1].reason
    assert box.digits == 20 and exact(box.upper) - exact(box.lower) < exact(box.lower) / 10**20


def test_a_protocol_that_is_not_normalized():
    assert (
        str(sc.consensus_value(sc.polynomial(sc.path(2)), [1, 4], digits=30, method="integrate"))
        == "2.5"
    )
    box = sc.enclose(sc.polynomial(sc.ring(4)), [1, 2, 3, 5], 25)
    f = sp.lambdify(
        [list(x := sc.polynomial(sc.ring(4)).states)], list(sc.polynomial(sc.ring(4)).rhs), "mpmath"
    )
    with mpmath.workdps(18):
        assert (
            abs(mpmath.odefun(lambda t, y: f(y), 0, [1, 2, 3, 5])(8)[0] - box.midpoint)
            < 1e-14
            < len(x)
        )


def test_enclosures_nest():
    boxes = [sc.enclose(K5, START, digits) for digits in (1, 2, 5, 6, 15, 16, 40)]
    for wide, narrow in zip(boxes, boxes[1:], strict=False):
        assert wide.lower < narrow.lower < narrow.upper < wide.upper


@pytest.mark.parametrize(
    ("order", "precision"),
    [(1, None), (2, 200), (4, None), (None, 12), (None, 24), (3, 16), (8, 40)],
)
@settings(max_examples=4)
@given(seed=seeds)
def test_starved_enclosures_still_hold_the_truth(order, precision, seed):
    protocol = (
        sc.entropic,
        sc.scaling_invariant,
        sc.Protocol(lambda a, b: b - a, lambda x, s: x**2 * s),
    )[seed % 3]
    system, x0 = protocol(random_digraph(seed, 3)), random_start(seed, 3)
    box = sc.enclose(system, x0, 30, method="integrate", order=order, precision=precision)
    assert closed_form(system, x0) in box and box.digits < 30


def test_the_truncation_bound_is_needed(monkeypatch):
    """The starvation test has teeth: without the remainder, the truth escapes."""
    from symcons.rigorous.flow import Flow

    system, x0 = sc.scaling_invariant(UNBALANCED), START
    monkeypatch.setattr(Flow, "_error_after", lambda self, *_: self.error)
    assert closed_form(system, x0) not in sc.enclose(system, x0, 12, method="integrate", order=4)


@pytest.mark.parametrize("engine", ["numpy", "auto", pytest.param("heyoka", marks=needs_heyoka)])
def test_every_digit_is_right(engine):
    assert str(sc.consensus_value(K5, [10, 1, 1, 1, 1], digits=51, engine=engine)) == TABLE[0][2]
    system = sc.entropic(sc.Graph.from_edges([(1, 2, 0.1), (2, 1, 0.3)]))
    value = sc.consensus_value(system, [0.7, 2], digits=200, method="integrate", engine=engine)
    assert abs(exact(value) - closed_form(system, [0.7, 2])) < sp.Rational(1, 10**201)
    assert isinstance(value, mpmath.mpf) and pickle.loads(pickle.dumps(value)) == value


@needs_heyoka
def test_engines_agree_on_an_unseen_protocol():
    values = {
        str(sc.consensus_value(STRANGER(sc.path(3)), [1, 2, 3], digits=30, engine=e))
        for e in ("numpy", "heyoka")
    }
    assert len(values) == 1


def test_a_float_weight_is_its_decimal():
    system = sc.linear(sc.Graph.from_edges([(1, 2, 0.1), (2, 1, 1)]))
    assert abs(
        exact(sc.consensus_value(system, [1, 0], digits=50)) - sp.Rational(1, 11)
    ) < sp.Rational(1, 10**52)


def test_precise_trajectory():
    run = sc.simulate(sc.entropic(sc.path(2)), [1, 4], 3, digits=60)
    with mpmath.workdps(80):
        for t, (low, high) in zip(run.t, run.x, strict=True):
            assert (
                abs(high / 2 ** (1 + mpmath.exp(-2 * t)) - 1) < 1e-61
                and abs(low * high - 4) < 1e-60
            )
    assert sc.simulate(sc.linear(sc.path(3)), [-1, 0, 1], 1, digits=20).x[-1, 1] == 0


def test_threads_keep_their_precision_and_the_callers():
    def work(digits):
        return [
            str(sc.consensus_value(K5, [9, 1, 1, 1, 1], digits=digits, engine="numpy"))
            for _ in range(120 // digits)
        ]

    before = (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap)
    with ThreadPoolExecutor(2) as pool:
        short, long = pool.map(work, (20, 100))
    assert set(short) == {"2.033425044966628621"} and long[0].startswith(TABLE[1][2][:-1])
    with pytest.raises(sc.LimitError):
        sc.enclose(sc.polynomial_in_degree(UNBALANCED), START, timeout=0.2)
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == before


def test_what_cannot_be_certified_says_why():
    with pytest.raises(sc.LimitError, match="too stiff"):
        sc.enclose(sc.polynomial_in_degree(UNBALANCED), START, timeout=0.5)
    with pytest.raises(sc.HypothesisError, match="balanced"):
        sc.enclose(sc.polynomial(UNBALANCED), START)
    with pytest.raises(sc.HypothesisError, match="not proved"):
        sc.enclose(sc.odd_coupling(lambda u: u * (1 + abs(u)))(UNBALANCED), START)
    with pytest.raises(sc.HypothesisError, match="pi"):
        sc.enclose(sc.kuramoto(BALANCED), START)


def test_a_value_of_zero():
    box = sc.enclose(sc.kuramoto(sc.path(2)), [-1, 1], 10, method="integrate")
    assert 0 in box and box.upper < 1e-10
    assert sc.consensus_value(sc.linear(sc.path(2)), [-1, 1], digits=30) == 0
