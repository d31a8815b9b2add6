"""All three protocols have the form -M L grad F, but only one always lowers F."""

import sympy as sp

import symcons as sc

from . import EVERY_GRAPH, Proof

STATEMENT = r"""With $F(x) = \sum_i x_i(\ln x_i - 1)$, the three protocols have the form
$\dot x = -M(x)\,L\,\nabla F$ with $M$ diagonal and positive (the polynomial one on a balanced
graph). The preprint reads all three as gradient descents of $F$ on the simplex. That holds for the
scaling-invariant protocol on a symmetric graph; the other two keep no mass, and $F$ can rise along
them."""


def prove() -> Proof:
    """Check the form on the expressions, and show a state at which F rises."""
    xi, xj = sc.entropic.xi, sc.entropic.xj
    slopes = [sc.free_energy([x]).diff(x) for x in (xi, xj)]
    reason = "The coupling is a difference of the free energy's slopes, which are logarithms."
    steps = [
        sc.Step.identity(
            reason,
            sc.entropic.coupling,
            slopes[1] - slopes[0],
            EVERY_GRAPH,
            [(sp.Derivative(sc.free_energy([xi]), xi), "=", slopes[0])],
        )
    ]
    for protocol in (sc.scaling_invariant, sc.entropic, sc.polynomial):
        mobility = sc.gradient_form(protocol(sc.path(3))).node_mobility
        rate = protocol.rate.subs(protocol.d_out, protocol.d_in)
        shown = [(sp.Symbol("M_ii"), "=", mobility)]
        steps.append(
            sc.Step.identity(
                f"The {protocol.name} rate is this mobility times the input.",
                rate,
                mobility * protocol.s,
                EVERY_GRAPH,
                shown,
            )
        )
    reason = (
        "With mobility 1 on a symmetric graph, each edge adds its weight times this to the change "
        "in free energy, and opposite flows keep "
        "the mass."
    )
    steps.append(
        sc.Step.inequality(
            reason, (slopes[0] - slopes[1]) * sc.scaling_invariant.coupling, 0, EVERY_GRAPH
        )
    )
    for system, where, state in (
        (sc.entropic(sc.path(2)), "two nodes", ("0.1", "0.2")),
        (
            sc.polynomial(sc.complete(3).normalized()),
            "the normalized triangle",
            ("0.001", "0.002", "0.004"),
        ),
    ):
        result = sc.dissipation(system)
        change = result.at(state)
        reason = (
            f"Along the {system.protocol.name} flow on {where}, at ({', '.join(state)}), free "
            "energy rises at this rate."
        )
        steps.append(
            sc.Step.inequality(
                reason, 0, change, sc.Grade.CERTIFIED, [(change.evalf(9), ">", 0)], strict=True
            )
        )
        steps.append(
            sc.Step.checked(
                "Nor is its mass kept.", result.keeps_mass is False, sc.Grade.THIS_GRAPH
            )
        )
    return Proof(
        "The gradient forms",
        STATEMENT,
        "the forms are true; descent holds for one of the three",
        steps,
    )
