"""Changes of variable that take a foliation to that of the logarithm, where integration is decided."""

from dataclasses import dataclass
from math import gcd
from typing import NamedTuple

from sympy import Expr

from hybrid.algebra.field import plane_factors, primitive
from hybrid.algebra.foliation import Foliation
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import X, Y, degree_in
from hybrid.algebra.univariate import coefficients, deflated, invert_mobius
from hybrid.closed_forms.integrals.log_foliation import Obstruction, decompose
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.terms import Sum, looks_negative, radical_roots
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.space import Space


class NoTelescoper(Exception):
    """There is no telescoper, by the residue on the curve `pole` = 0, which is in the caller's variables."""

    def __init__(self, pole: Expr) -> None:
        self.pole = pole


class LogIntegral(NamedTuple):
    """The sum elementary + special(X, Y). `special` is written in the symbols x and y, but means the new variables."""

    elementary: Expr
    special: Expr
    new: tuple[Expr, Expr]

    def expr(self, space: Space) -> Expr:
        return self.elementary + substitute(self.special, {space.x: self.new[0], space.y: self.new[1]})


@dataclass
class Chart:
    """New variables with dY = dX/X along solutions, over a field that may be larger than the caller's.

    With a `power` n, the problem is first written in x^n, which is what `old` gives for x.
    """

    space: Space
    new: dict[int, Frac]
    old: dict[int, Frac]
    power: int = 1


def _mobius_chart(space: Space, slope: Frac, var: int, G: Frac) -> Chart | None:
    """The chart X = M and Y = other/k, where d(other)/d(var) = slope = k·M'/M for an M of degree 1."""
    if slope.degree_in(1 - var) or degree_in(slope.num, var) or not 1 <= degree_in(slope.den, var) <= 2:
        return None
    factors = [Frac(primitive(p)) for p, _ in plane_factors(slope.den)]
    if factors[0].degree_in(var) == 2:
        roots = radical_roots(space, slope.den, var)
        if not roots or not all(root.is_number for root in roots) or space.constants.generators:
            return None
        larger = space.extended(*roots)
        return _mobius_chart(larger, larger.adopt(slope, space), var, larger.adopt(G, space))
    if len(factors) < degree_in(slope.den, var):
        return None
    M = factors[0] / factors[1] if len(factors) == 2 else factors[0]
    if len(factors) == 2 and all(coefficients(factor, var)[0] for factor in factors):
        M /= M.substitute({var: M * 0})
    k = slope * M / M.derivative(var)
    # Prefer the orientation in which the polylogarithms are real for large positive x: exp(−x) when G has a pole at a
    # positive value of exp(x).
    if (
        looks_negative(space, k)
        if len(factors) == 2
        else (var == Y and _has_positive_pole(space, G) and not looks_negative(space, k))
    ):
        M, k = M**-1, -k
    x, y = M.variable(X), M.variable(Y)
    old = {var: invert_mobius(M, var).substitute({var: x}), 1 - var: y * k}
    return Chart(space, {X: M, Y: M.variable(1 - var) / k}, old)


def _has_positive_pole(space: Space, G: Frac) -> bool:
    poles = (coefficients(Frac(p), Y) for p, _ in plane_factors(G.den) if degree_in(p, X) == 0)
    return any(c[0] and looks_negative(space, c[0] / c[-1]) for c in poles)


def find_chart(space: Space, F: Frac, G: Frac) -> Chart | None:
    if not F:
        return None
    chart = _birational_chart(space, F, G)
    if chart:
        return chart
    x = F.variable(X)
    n = gcd(*(int(exponents[X]) for f in (F * x, G * x) for part in (f.num, f.den) for exponents in part.monoms()))
    if n < 2:
        return None
    chart = _birational_chart(space, deflated(F * x, n) / (x * n), deflated(G * x, n) / (x * n))
    if not chart:
        return None
    power = {X: chart.new[X].variable(X) ** n}
    return Chart(chart.space, {var: f.substitute(power) for var, f in chart.new.items()}, chart.old, n)


def _birational_chart(space: Space, F: Frac, G: Frac) -> Chart | None:
    x, y = F.variable(X), F.variable(Y)
    # Lambert's W of a function M of degree 1, where M = y·exp(y).
    lambert = F * (y + 1) / y
    inner = None if lambert.degree_in(Y) else _mobius_chart(space, lambert, X, G)
    if inner and inner.space is space:
        for M in (inner.new[X], inner.new[X] ** -1):
            if M.derivative(X) / M == lambert:
                return Chart(space, {X: M / y, Y: y}, {X: invert_mobius(M, X).substitute({X: x * y}), Y: y})
    return _mobius_chart(space, F, X, G) or _mobius_chart(space, F**-1, Y, G)


def integrate_in_chart(space: Space, chart: Chart, F: Frac, G: Frac) -> LogIntegral:
    """The integral of G along the solutions, by way of the logarithm. Raises `NoTelescoper` if it has none."""
    larger = chart.space
    if larger is not space:
        F, G = larger.adopt(F, space), larger.adopt(G, space)
    try:
        parts = decompose(deflated(G / Foliation(F).derive(chart.new[X]), chart.power).substitute(chart.old))
    except Obstruction as obstruction:
        pole = Frac(obstruction.pole).substitute(chart.new).num.gcd(G.den)
        raise NoTelescoper(larger.polynomial(primitive(pole))) from None
    special = parts.special_terms(larger)
    rational, logarithms = parts.rational.substitute(chart.new), parts.logarithms.substitute(chart.new)
    new = larger.factored(chart.new[X]), larger.factored(chart.new[Y])
    # Conjugation maps an integral to an integral, so the mean of the two is one over the caller's field. It is real
    # for real input, and differs from the first by a first integral.
    minimal = larger.field.minimal
    if space.field.minimal is None and minimal is not None:
        alpha = len(larger.symbols)
        conjugate = {alpha: -F.variable(alpha) - minimal[1]}
        means = [(f + f.substitute(conjugate)) / 2 for f in (rational, logarithms.dx, logarithms.dy)]
        foliation = Foliation(F)
        rates = [foliation.derive(r) + a + b * F for r, a, b in (means, (rational, logarithms.dx, logarithms.dy))]
        if rates[0] == rates[1]:
            rational, *form = (space.adopt(f, larger) for f in means)
            larger, logarithms = space, Form(*form)
    elementary = integrate_rational(larger, logarithms) + Sum(rational)
    return LogIntegral(elementary.expr(larger), special, new)
