"""First integrals and integrating factors, and the curves that they reveal."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy
from sympy import Eq, Expr, Symbol

from hybrid.results.base import ADDED, Drawn, Result, in_new_variables, problem_of, typed_form
from hybrid.results.lazy_fields import compact, lazy
from hybrid.results.rows import Formula, Row
from hybrid.symbolic.expressions import derivative, fresh_symbol
from hybrid.symbolic.printing import brief


@lazy("polynomial")
@dataclass(frozen=True)
class Curve:
    """An invariant algebraic curve.

    Attributes
    ----------
    polynomial : Expr
        The p of the curve p = 0. It is irreducible over the field of the coefficients, except that a squarefree factor
        of a rational first integral is not split past degree 24.
    cofactor : Expr
        The K with A·p_x + B·p_y = K·p. For an equation, A and B are the denominator and the numerator of F as
        `problem` writes it.

    Examples
    --------
    >>> import hybrid
    >>> hybrid.invariant_curves("x - y", "x + y").curves
    (Curve(polynomial=x**2 + y**2, cofactor=2),)
    """

    polynomial: Expr
    cofactor: Expr


@dataclass(frozen=True, kw_only=True, repr=False)
class Classified(Result):
    """A result that is defined by the rational function R of its class. docs/method.md has the identities."""

    kind: str
    k: int | None = None
    R: Expr
    degree: int | None = None
    expr: Expr | None = None
    curves: tuple[Curve, ...] = ()

    def _heading(self) -> str:
        name = f"{self.k}-Darbouxian" if self.k and self.k != 1 else self.kind.title()
        degree = "" if self.degree is None else f" of degree {self.degree}"
        return f"{name} {self._task.replace('-', ' ')}{degree}, certified"

    def _curve_rows(self) -> Iterator[Row]:
        for curve in self.curves:
            yield Formula(curve.polynomial, sympy.S.Zero, "invariant curve")


@dataclass(frozen=True, kw_only=True, repr=False)
class IntegratingFactor(Classified):
    """A function U for which U·(dy − F dx) is closed. It has the attributes of `Result` too.

    Attributes
    ----------
    expr : Expr
        The factor U.
    multiplier : Expr or None
        The factor of the form as it was typed: M dx + N dy, M + N·y', or A dy − B dx for a system. With no such form it
        is U. It is None in a stored result from before this attribute.
    kind : str
        "darbouxian" if a power of U is rational, and otherwise "liouvillian".
    k : int or None
        For the Darbouxian kind, the least power of U that is rational.
    R : Expr
        The rational function that was found: U^k for the Darbouxian kind, and U_y/U for the Liouvillian.
    degree : int or None
        The degree of R. It is None where two integrals gave the factor with no search.
    curves : tuple of Curve
        The invariant curves that the factor reveals. There may be others.

    Examples
    --------
    >>> import hybrid
    >>> factor = hybrid.integrating_factor("(x + y^2) dx - 2xy dy = 0")
    >>> factor.multiplier, factor.kind, factor.k
    (x**(-2), 'darbouxian', 1)
    """

    _task = "integrating-factor"

    multiplier: Expr | None = field(default=None, metadata=ADDED)
    # (M, N), if the equation was typed as M dx + N dy with N ≠ 1.
    form: tuple[Expr, ...] | None = field(default=None, metadata=ADDED)

    def _rows(self) -> Iterator[Row]:
        x, y = self.variables
        if self.form is not None and self.multiplier is not None:
            M, N = (brief(part, 200) for part in typed_form(self.form))
            yield Formula("multiplier", self.multiplier, f"factor of ({M}) d{x} + ({N}) d{y}")
        yield Formula(Symbol("R"), self.R) if self.expr is None else factor_row(self, Symbol("U"), self.expr)
        yield from self._curve_rows()

    def _drawn(self) -> Drawn:
        return Drawn(curves=polynomials_of(self.curves))


@lazy("R", "expr")
@dataclass(frozen=True, kw_only=True, repr=False)
class FirstIntegral(Classified):
    """A function that is constant on the solutions. It has the attributes of `Result` too.

    Attributes
    ----------
    expr : Expr or None
        The first integral in closed form, or as a quadrature. It is None for the Riccati class, and where it comes
        beside a list of curves and is too large to write.
    kind : str
        Its class: "rational", "darbouxian", "liouvillian" or "riccati".
    k : int or None
        For the Darbouxian class, the least power of U that is rational.
    R : Expr
        The rational function that was found: the first integral itself, U^k, U_y/U or f_yy/f, by its class.
    degree : int or None
        The degree of R. It is None where two integrals solved the equation with no search.
    U : Expr or None
        The integrating factor ∂expr/∂y, for the Darbouxian and Liouvillian classes.
    curves : tuple of Curve
        The invariant curves that the first integral reveals. There may be others.

    Examples
    --------
    >>> import hybrid
    >>> integral = hybrid.first_integral("y' = (x + y)/(x - y)")
    >>> integral.kind, integral.expr
    ('darbouxian', -log(x**2 + y**2)/2 + atan(y/x))
    """

    _task = "first-integral"

    U: Expr | None = None
    # The a of each closed form a dx + b dy that `expr` integrates along a path. `check` needs them to differentiate.
    witnesses: tuple[Expr, ...] = ()

    @property
    def real_expr(self) -> Expr | None:
        """A function of `expr` that is real near the real centres and foci, or else somewhere. The screen shows it.

        It is derived from `expr` and verified when it is first asked for, so a record does not hold it. It is `expr`
        itself if the equation is not real, or if no real form is found in a few seconds.
        """
        # What checks a result imports this module, and must not need the singular points.
        from hybrid.closed_forms.real_integrals import real_first_integral

        if self.expr is None or (self.kind == "rational" and not self.change):
            return self.expr
        return real_first_integral(self.expr, problem_of(self), self.witnesses)

    @property
    def linear_equations(self) -> tuple[Eq, ...]:
        """For the Riccati class, two equations for f(x, y). The first integral is the ratio of two solutions."""
        if self.kind != "riccati":
            return ()
        own = in_new_variables(self)
        (x, y), F = own.variables, own.problem["F"]
        f = sympy.Function(fresh_symbol("f", F, x, y).name)(x, y)
        return (
            Eq(sympy.Derivative(f, y, 2), self.R * f, evaluate=False),
            Eq(sympy.Derivative(f, x) + F * sympy.Derivative(f, y), derivative(F, y) * f / 2, evaluate=False),
        )

    def _rows(self) -> Iterator[Row]:
        if self.kind == "riccati" and self.R == 0:
            yield from _ordinary_linear_equation(in_new_variables(self))
        if (self.kind == "rational" and not self.change) or self.expr is None:
            yield Formula(Symbol("R"), compact(self, "R"))
        else:
            yield Formula("first integral", self.real_expr)
            if self.U is not None:
                yield factor_row(self, Symbol("U"), self.U)
        if self.kind == "riccati":
            yield "the first integral is the ratio of two independent solutions of"
            yield from (Formula(*equation.args) for equation in self.linear_equations)
        if self.kind != "rational":
            yield from self._curve_rows()

    def _drawn(self) -> Drawn:
        return Drawn(self.expr, polynomials_of(self.curves))


def polynomials_of(curves: tuple[Curve, ...]) -> tuple[Expr, ...]:
    return tuple(curve.polynomial for curve in curves)


def factor_row(result: Result, left: Expr, right: Expr) -> Row:
    """A row that gives the integrating factor U, or a function of it."""
    x, y = result.variables
    return Formula(left, right, f"factor of d{y} - F d{x}, where {y}' = F")


def _ordinary_linear_equation(result: FirstIntegral) -> Iterator[Row]:
    """The linear equation of second order to which y' = a·y² + b·y + c reduces."""
    x, y = result.variables
    F = result.problem["F"]
    a = sympy.factor(F.diff(y, 2) / 2)
    if a != 0:
        u = sympy.Function(fresh_symbol("w" if x.name == "u" else "u", F, x, y).name)(x)
        drift, stiffness = (sympy.factor(c.subs(y, 0)) for c in (F.diff(y) + a.diff(x) / a, a * F))
        yield "it comes from an ordinary linear equation:"
        yield Formula(y, -u.diff(x) / (a * u))
        yield Formula(u.diff(x, 2), drift * u.diff(x) - stiffness * u)
