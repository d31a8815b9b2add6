import random

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from support import (
    BALANCED,
    K5,
    START,
    STRANGER,
    UNBALANCED,
    random_digraph,
    random_start,
    reference_run,
    seeds,
    vanishes,
)

import symcons as sc
from symcons.derive import conservation, invariants, laplacian

p = sp.Symbol("p")
POWER = sc.Protocol(lambda xi, xj: xj - xi, lambda xi, s: xi ** (1 - p) * s)
PROTOCOLS = [
    sc.linear,
    sc.scaling_invariant,
    sc.entropic,
    sc.polynomial_in_degree,
    sc.kuramoto,
    STRANGER,
    sc.odd_coupling(sp.tanh),
    sc.Protocol(lambda a, b: sp.exp(b) - sp.exp(a), domain="real"),
    sc.Protocol(lambda a, b: b * sp.log(b / a), lambda x, s, d_in: s / d_in),
]


def test_a_wrong_step_is_rejected():
    x = sp.Symbol("x", positive=True)
    for make in (
        lambda: sc.Step.identity("wrong", sp.log(x**2), sp.log(x) ** 2),
        lambda: sc.Step.identity("nearly", sp.exp(x), sp.exp(x) * (1 + sp.Rational(1, 10**30))),
        lambda: sc.Step.inequality("wrong for small x", x, x**2),
        lambda: sc.Step.checked("failed", False, sc.Grade.THIS_GRAPH),
    ):
        with pytest.raises(sc.StepError):
            make()


def test_a_step_that_is_only_sampled_says_so():
    x = sp.Symbol("x", positive=True)
    step = sc.Step.identity("true, but beyond sympy", sc.agm(1, x), sc.agm((1 + x) / 2, sp.sqrt(x)))
    assert step.grade == sc.Grade.NUMERICAL


def test_derivations_reject_their_own_wrong_steps(monkeypatch):
    system = sc.entropic(UNBALANCED)
    quotient, law = laplacian.quotient, conservation.conservation_law(sc.entropic, sc.entropic.rate)
    with monkeypatch.context() as patch, pytest.raises(sc.StepError):
        patch.setattr(laplacian, "quotient", lambda *arguments: 2 * quotient(*arguments))
        sc.laplacian_form(system)
    with monkeypatch.context() as patch, pytest.raises(sc.StepError):
        patch.setattr(
            invariants, "conservation_law", lambda *_: law._replace(function=sc.entropic.xi)
        )
        sc.invariant(system)
    with monkeypatch.context() as patch, pytest.raises(sc.StepError):
        patch.setattr(sc.Graph, "perron_vector", lambda self: [sp.Rational(1, 5)] * 5)
        sc.invariant(system)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@settings(max_examples=4)
@given(seed=seeds)
def test_factors_multiply_back(protocol, seed):
    system = protocol(random_digraph(seed, 2 + seed % 3))
    form = sc.laplacian_form(system)
    assert form.grade == sc.Grade.EVERY_GRAPH
    assert vanishes(system.rhs + form.gain * form.laplacian * system.states, system, seed)
    assert vanishes(form.laplacian * sp.ones(len(system.states), 1), system, seed)
    at_consensus = dict.fromkeys(system.states, sp.Integer(2))
    jacobian = system.rhs.jacobian(system.states)
    assert vanishes((jacobian + form.gain * form.laplacian).subs(at_consensus), system)


def test_the_papers_laplacian_form():
    system = sc.polynomial(BALANCED)
    x, form = system.states, sc.laplacian_form(system)
    assert form.gain[0, 0] == sc.lgm(x[0] ** 3, x[1] ** 2 * x[2])
    assert form.laplacian[0, 1] == -2 / sc.lgm(x[0], x[1])
    assert vanishes(form.laplacian * x - BALANCED.laplacian() * x.applyfunc(sp.log), system)
    assert form.grade == sc.Grade.THIS_GRAPH


def test_closed_forms():
    q = [sp.Rational(k, 43) for k in (11, 6, 16, 4, 6)]
    entropic, scaling, power = (
        protocol(UNBALANCED) for protocol in (sc.entropic, sc.scaling_invariant, POWER)
    )
    x = entropic.states
    assert sc.consensus_formula(entropic).expr == sc.gm(x, q)
    assert sc.consensus_formula(scaling).at(START) == sp.Rational(1543, 430)
    formula = sc.consensus_formula(power)
    assert formula.expr == sc.am([v**p for v in x], q) ** (1 / p)
    assert "p != 0" in str(formula) and formula.grade == sc.Grade.THIS_GRAPH and formula.cites


@pytest.mark.parametrize(
    ("protocol", "graph"),
    [
        (POWER.subs({p: -2}), UNBALANCED),
        (sc.Protocol(lambda a, b: b / a - 1), UNBALANCED),
        (sc.Protocol(lambda a, b: b - a, lambda x, s: x * (1 - x) * s, domain=(0, 1)), UNBALANCED),
        (sc.Protocol(lambda a, b: b**3 - a**3, lambda x, s, d_in: x * s / d_in), UNBALANCED),
        (sc.Protocol(lambda a, b: b - a, lambda x, s: sp.exp(-x) * s, domain="real"), UNBALANCED),
        (sc.kuramoto, sc.path(5).normalized()),
        (sc.polynomial, sc.ring(5, directed=True)),
        (sc.entropic, sc.Graph.from_edges([(1, 2, 2), (2, 1), (2, 3), (3, 4), (1, 5)])),
    ],
)
def test_closed_forms_of_unseen_protocols_match_integration(protocol, graph):
    system, x0 = protocol(graph), [0.65, 0.2, 0.32, 0.5, 0.9]
    run = reference_run(system, x0, [1, 600], "LSODA")
    conserved = sp.lambdify([list(system.states)], sc.invariant(system).expr)
    assert conserved(run[0]) == pytest.approx(conserved(x0), rel=1e-9)
    assert float(sc.consensus_formula(system).at(x0)) == pytest.approx(run[1, 0], rel=1e-9)
    assert sc.consensus_value(system, x0) == pytest.approx(run[1, 0], rel=2e-9)


@pytest.mark.parametrize("system", [K5, sc.kuramoto(UNBALANCED), STRANGER(sc.ring(4))])
def test_without_a_closed_form_the_alternatives_are_named(system):
    with pytest.raises(sc.HypothesisError, match=r"consensus_value.*consensus_series"):
        sc.consensus_formula(system)


def test_long_exponents_are_prompt_to_build_evaluate_and_show():
    rng = random.Random(1)
    g = sc.Graph.from_matrix(
        [[round(10 ** rng.uniform(-2, 6), 3) * (i != j) for j in range(16)] for i in range(16)],
        "source",
    )
    system, x0 = sc.entropic(g), list(range(5, 21))
    formula = sc.consensus_formula(system)
    expected = np.exp(g.perron_vector(numeric=True) @ np.log(x0))
    assert max(q.q for q in formula.weights) > 10**100
    assert float(formula.expr.subs(dict(zip(system.states, x0, strict=True)))) == pytest.approx(
        expected, rel=1e-13
    )
    assert sp.lambdify(system.states, formula.expr)(*x0) == pytest.approx(expected, rel=1e-13)
    assert formula.expr.doit() == sp.Mul(
        *(x**q for x, q in zip(system.states, formula.weights, strict=True))
    )
    assert max(len(str(formula)), len(sc.latex(formula)), len(sp.latex(formula.expr))) < 6000


@given(seeds)
def test_relabelling_permutes_the_results(seed):
    g, x0 = random_digraph(seed, 5), random_start(seed, 5)
    name = dict(zip(g.nodes, random.Random(seed).sample("abcde", 5), strict=True))
    other = sc.Graph.from_edges((name[j], name[i], w) for j, i, w in g.arcs)
    order = [other.nodes.index(name[node]) for node in g.nodes]
    renamed = {name[node]: value for node, value in zip(g.nodes, x0, strict=True)}
    assert list(g.perron_vector()) == [other.perron_vector()[k] for k in order]
    values = (
        sc.consensus_formula(sc.entropic(g)).at(x0),
        sc.consensus_formula(sc.entropic(other)).at(renamed),
    )
    assert abs((values[0] - values[1]).evalf(40)) < 1e-35 and len(str(values[0])) < 400
    ours, theirs = sc.polynomial_in_degree(g), sc.polynomial_in_degree(other)
    assert sc.simulate(ours, x0, 1).x == pytest.approx(
        sc.simulate(theirs, renamed, 1).x[:, order], rel=1e-9
    )


def test_which_hypotheses_fail_and_where():
    def failing(system):
        return {
            name: h.detail
            for name, h in sc.convergence(system).hypotheses.items()
            if h.holds is False
        }

    assert failing(sc.polynomial(BALANCED)) == {}
    assert "-2 at node 1" in failing(sc.polynomial(UNBALANCED))["balance"]
    assert list(failing(sc.linear(sc.Graph.from_edges([(1, 3), (2, 3)])))) == ["connectivity"]
    assert "fails at x_i" in failing(sc.Protocol(lambda a, b: a - b)(BALANCED))["coupling"]
    assert (
        "fails at x_i"
        in failing(sc.Protocol(lambda a, b: b - a, lambda x, s: (x - 1) * s)(BALANCED))["gain"]
    )
    assert "positive=True" in failing(sc.Protocol(lambda a, b: p * (b - a))(BALANCED))["coupling"]
    assert list(
        failing(
            sc.Protocol(lambda a, b: b - a, lambda x, s, d_out: d_out * s)(
                sc.path(2, directed=True)
            )
        )
    ) == ["gain"]
    assert sc.convergence(sc.kuramoto(BALANCED)).max_spread == sp.pi
    assert sc.convergence(sc.odd_coupling(lambda u: u**3)(BALANCED)).rate == 0


@pytest.mark.parametrize(
    "system", [sc.scaling_invariant(UNBALANCED), sc.polynomial(BALANCED), K5, STRANGER(sc.ring(5))]
)
def test_rate_near_consensus_is_the_jacobians(system):
    jacobian = system.rhs.jacobian(system.states).subs(
        dict.fromkeys(system.states, sp.Rational(3, 2))
    )
    slowest = np.sort(-np.linalg.eigvals(np.array(jacobian, float)).real)[1]
    assert sc.convergence(system).rate_at(1.5) == pytest.approx(slowest, rel=1e-9)


@pytest.mark.parametrize(
    "system",
    [
        sc.polynomial_in_degree(UNBALANCED.normalized()),
        sc.polynomial(sc.ring(5)),
        sc.polynomial(BALANCED),
    ],
)
def test_bounds_close_in_monotonically(system):
    bounds = sc.consensus_bounds(system)
    run = reference_run(system, random_start(3, 5), np.linspace(0, 30, 400), "LSODA")
    low, high = (
        sp.lambdify(system.states, bound)(*run.T) for bound in (bounds.lower, bounds.upper)
    )
    assert np.diff(low).min() > -1e-10 and np.diff(high).max() < 1e-10
    assert low[0] < run[-1, 0] < high[0]


def test_equilibria():
    system = sc.polynomial(UNBALANCED)
    curve = sc.equilibria(system)
    assert not curve.is_consensus and [78 * v for v in curve.exponents] == [4, 8, 11, 33, 22]
    assert system.rhs.xreplace(dict(zip(system.states, curve.expr, strict=True))).is_zero_matrix
    end = sc.simulate(system, START, 50).x[-1]
    assert np.log(end) / np.log(end).sum() == pytest.approx(
        np.array(curve.exponents, float), rel=1e-7
    )
    line = sc.equilibria(sc.polynomial(BALANCED))
    assert line.is_consensus and set(line.expr) == {line.parameter}


def test_a_gain_with_a_kink_in_the_state():
    system = sc.Protocol(lambda a, b: b - a, lambda x, s: sp.Piecewise((x * s, x > 1), (s, True)))(
        sc.path(2)
    )
    result, form = sc.convergence(system), sc.laplacian_form(system)
    assert (result.rate_at(5), result.rate_at(0.5)) == (10, 2)
    assert form.gain.subs(dict.fromkeys(system.states, 5))[0, 0] == 5


def test_results_keep_their_conditions():
    for derive in (sc.consensus_bounds, sc.consensus_formula, sc.consensus_series):
        assert "spread below pi" in " ".join(str(derive(sc.kuramoto(sc.path(2)))).split())
    restless = sc.Protocol(
        lambda a, b: sp.exp(b) - sp.exp(a),
        lambda x, s, d_in, d_out: s + (d_in - d_out) * sp.exp(x),
        "real",
    )
    with pytest.raises(sc.HypothesisError, match="not found"):
        sc.equilibria(restless(sc.path(2, directed=True)))
    assert sc.convergence(sc.linear(sc.ring(41))).rate_at(1) == pytest.approx(
        2 - 2 * np.cos(2 * np.pi / 41), rel=1e-12
    )


def test_weights_that_differ_only_far_out_are_not_equal():
    a = sp.Symbol("a", positive=True)
    graph = sc.Graph.from_edges([(1, 2, sp.Min(a, 50)), (2, 1, a)])
    assert not graph.is_symmetric() and not graph.is_balanced()
    assert sc.consensus_formula(sc.linear(graph)).at([0, 4]).subs(a, 150) == 3
    surds = (sp.sqrt(2) + sp.sqrt(3), sp.sqrt(5 + 2 * sp.sqrt(6)))
    assert sc.Graph.from_edges([(1, 2, surds[0]), (2, 1, surds[1])]).is_symmetric()


def test_weights_that_only_seem_equal_count_as_different_with_a_warning():
    seeming = sc.agm(1, 3).rewrite(sp.elliptic_k)
    with pytest.warns(sc.SymconsWarning, match="could not be proved equal"):
        assert not sc.Graph.from_edges([(1, 2, sc.agm(1, 3)), (2, 1, seeming)]).is_balanced()


@pytest.mark.parametrize(
    "gain", [lambda x: 1 + sp.cos(x), lambda x: (x - 37) ** 2, lambda x: 1 - x / 10**7]
)
def test_a_gain_that_vanishes_between_the_samples_is_not_positive(gain):
    protocol = sc.Protocol(lambda a, b: b - a, lambda x, s: gain(x) * s, "real")
    hypothesis = sc.convergence(protocol(sc.path(2))).hypotheses["gain"]
    assert hypothesis.holds is False and gain(hypothesis.finding.witness[protocol.xi]) <= 0


def test_a_rate_that_divides_by_the_roots_degree_has_no_invariant():
    averaged = sc.Protocol(lambda a, b: b - a, lambda x, s, d_in: s / d_in)
    with pytest.raises(sc.InputError, match="degree 0"):
        sc.invariant(averaged(sc.Graph.from_edges([(1, 2), (2, 3)])))


@pytest.mark.parametrize("weights", [(1, 1, 1), (1, 2, 30)])
def test_the_symbolic_rate_on_three_nodes_matches_the_eigenvalues(weights):
    graph = sc.Graph.from_edges([(1, 2, "a"), (2, 3, "b"), (3, 1, "c")])
    values = dict(zip(graph.parameters, weights, strict=True))
    spectrum = np.linalg.eigvals(graph.subs(values).laplacian(numeric=True).toarray())
    rate = sc.convergence(sc.linear(graph)).rate.subs(values)
    assert float(rate) == pytest.approx(np.sort(spectrum.real)[1])


def test_a_formula_takes_a_symbolic_start():
    p, formula = sp.Symbol("p", positive=True), sc.consensus_formula(sc.entropic(sc.path(2)))
    assert formula.at([p, 4]) == 2 * sp.sqrt(p)
    with pytest.raises(sc.InputError, match="x > 0"):
        formula.at([-p, 4])


def test_a_slow_sine_attracts_up_to_its_first_zero():
    slow = sc.odd_coupling(lambda u: sp.sin(u / 50))
    assert sc.convergence(slow(sc.path(2))).max_spread == 50 * sp.pi
