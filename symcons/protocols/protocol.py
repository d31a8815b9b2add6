"""A protocol: two small expressions that know no graph."""

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp

from ..errors import InputError, SymconsError, brief
from ..exact import exact, substitution
from ..printing import Block, Displayable, Equations, Heading, Named, Paragraph, Row, eq, notation
from .domain import Domain

if TYPE_CHECKING:
    from .system import System

S = Named("s_i", "s_{i}", real=True)
D_IN = Named("d_in", r"d_{i}^{\mathrm{in}}", positive=True)
D_OUT = Named("d_out", r"d_{i}^{\mathrm{out}}", positive=True)
X_DOT = Named("dx_i/dt", r"\dot{x}_{i}")
X_BAR = Named("xbar", r"\bar{x}")


def state_pair(domain: Domain) -> tuple[Named, Named]:
    """Return the symbols for a node's own state and for a neighbour's."""
    return Named("x_i", "x_{i}", **domain.assumptions), Named("x_j", "x_{j}", **domain.assumptions)


def neighbour_sum(term: sp.Expr) -> Named:
    """Return the notation for the weighted sum of `term` over the neighbours j of node i."""
    return notation("sum_j w_ij*#(1)", r"\sum_{j} w_{ij}\, #(1)", term)


def trace(function: Any, role: str, *symbols: sp.Symbol) -> sp.Expr:
    """Call a user's function on symbols, and return the exact expression that it builds."""
    if not callable(function) or (
        isinstance(function, sp.Expr) and not isinstance(function, sp.Lambda)
    ):
        names = ", ".join(symbol.name.replace("_i", "i").replace("_j", "j") for symbol in symbols)
        raise InputError(f"{role} must be a function, such as lambda {names}: ...")
    try:
        value = function(*symbols)
    except SymconsError:
        raise
    except (TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"{role} could not be called on {len(symbols)} sympy symbols ({brief(error, 90)}). "
            "Use sympy's functions, not numpy's or math's, and sympy.Piecewise in place of 'if'."
        ) from error
    if isinstance(value, str):
        raise InputError(f"{role} returned text. Return a sympy expression.")
    return sp.expand_log(exact(value), factor=False)


def _rate_arguments(rate: Any) -> tuple[Named, ...]:
    """Return the degrees that a rate asks for: by name, or else in the order in, out."""
    if isinstance(rate, sp.Lambda):
        names = [variable.name for variable in rate.variables]
    else:
        try:
            parameters = inspect.signature(rate).parameters.values()
        except (TypeError, ValueError):
            return ()
        names = [p.name for p in parameters if p.default is p.empty]
    by_name = {"d_in": D_IN, "d_out": D_OUT}
    return tuple(by_name.get(n, usual) for n, usual in zip(names[2:], (D_IN, D_OUT), strict=False))


class Protocol(Displayable):
    """The law ``dx_i/dt = rate(x_i, s_i)`` with ``s_i = sum_j w_ij coupling(x_i, x_j)``.

    Calling a protocol on a graph gives a `System`. Any other symbol in the two expressions is a
    parameter; declare it ``positive=True`` if a sign depends on that.

    Parameters
    ----------
    coupling : callable
        ``coupling(xi, xj)``, built from sympy functions.
    rate : callable, optional
        ``rate(xi, s)``, or ``rate(xi, s, d_in, d_out)`` to use the node's degrees. The default
        is ``s``.
    domain : {"positive", "real"}, pair or sympy.Interval
        The open interval in which the states live. It also supplies sympy's assumptions.
    name : str
        For headings and messages only.

    Attributes
    ----------
    coupling, rate : sympy expression
        In the symbols `xi`, `xj`, `s`, `d_in` and `d_out`, which are attributes too.

    Examples
    --------
    >>> mine = sc.Protocol(coupling=lambda xi, xj: xj - xi, rate=lambda xi, s: xi * s)
    >>> list(mine(sc.path(2)).rhs)
    [x_1*(-x_1 + x_2), x_2*(x_1 - x_2)]
    """

    s, d_in, d_out = S, D_IN, D_OUT

    def __init__(
        self,
        coupling: Callable[..., Any],
        rate: Callable[..., Any] | None = None,
        domain: Any = "positive",
        name: str = "user-defined",
    ) -> None:
        self.domain = Domain.of(domain)
        self.name = str(name)
        self.xi, self.xj = state_pair(self.domain)
        self.coupling = trace(coupling, "coupling", self.xi, self.xj)
        self.rate = S if rate is None else trace(rate, "rate", self.xi, S, *_rate_arguments(rate))
        self._sealed = True

    def __setattr__(self, name: str, value: object) -> None:
        if getattr(self, "_sealed", False):
            raise AttributeError("A Protocol is immutable. Build a new one, or use .subs({...}).")
        super().__setattr__(name, value)

    def __call__(self, graph: Any) -> "System":
        """Return the system that this protocol makes on `graph`."""
        from .system import system_on

        return system_on(self, graph)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The other symbols in the two expressions, sorted by name."""
        found = self.coupling.free_symbols | self.rate.free_symbols
        return tuple(sorted(found - {self.xi, self.xj, S, D_IN, D_OUT}, key=str))

    def subs(self, values: Mapping[Any, object]) -> "Protocol":
        """Return the protocol with values put in for parameters.

        Parameters
        ----------
        values : mapping
            From a symbol, or its name, to a value.
        """
        return self._on(self.domain, substitution(values, self.parameters))

    def _on(self, domain: Domain, rules: Mapping[sp.Symbol, sp.Expr] | None = None) -> "Protocol":
        """Return the same protocol on another domain, or with symbols replaced."""
        rules = dict(rules or {})
        return Protocol(
            lambda xi, xj: self.coupling.xreplace({**rules, self.xi: xi, self.xj: xj}),
            lambda xi, s: self.rate.xreplace({**rules, self.xi: xi}),
            domain,
            self.name,
        )

    def _key(self) -> tuple[Any, ...]:
        return self.coupling, self.rate, self.domain, self.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Protocol) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _rows(self) -> list[Row]:
        return [eq(X_DOT, self.rate), eq(S, neighbour_sum(self.coupling))]

    def _blocks(self, full: bool) -> list[Block]:
        return [
            Heading(f"The {self.name} protocol"),
            Equations(self._rows()),
            Paragraph(("Each state lies in ", self.domain.interval, ".")),
        ]
