"""IntegrateLnFoliation: the complete decision for ∫G(x, y) dx with y' = 1/x.

Hermite reduction in y leaves simple poles and a polynomial. There is a telescoper exactly when the residue on each pole
p(y) is a Laurent polynomial in x, which gives Ei, and the residue on every other pole is constant, which gives
logarithms. The polynomial is integrated by parts, and its poles in x give polylogarithms.

The result holds on every solution y = log x + c.
"""

from dataclasses import dataclass, field
from functools import partial
from math import perm

import sympy
from sympy import Expr

from hybrid.algebra.field import plane_factors
from hybrid.algebra.foliation import Foliation
from hybrid.algebra.forms import Form, lower_poles
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import Poly, X, Y, degree_in
from hybrid.algebra.univariate import coefficients, divide, leading, modulo, pole_order
from hybrid.certify.telescopers import Relation
from hybrid.closed_forms.integrals.by_parts import reduce_polynomial
from hybrid.closed_forms.terms import sum_over_poles
from hybrid.symbolic.expressions import polylog
from hybrid.symbolic.space import Space


class Obstruction(Exception):
    """The residue on this pole rules out a telescoper."""

    def __init__(self, pole: Poly) -> None:
        self.pole = pole


@dataclass
class Decomposition:
    """The parts of ∫G dx = rational + ∫logarithms + Σ_k J_k + Σ_j ∫polylogarithms[j]·y^j dx.

    J_k has D J_k = exponentials[k]·x^(k−1) and (∂y + k) J_k = exponentials[k]·x^k.
    """

    rational: Frac
    logarithms: Form
    exponentials: dict[int, Frac] = field(default_factory=dict)
    polylogarithms: dict[int, Frac] = field(default_factory=dict)

    def special_terms(self, space: Space) -> Expr:
        x, y = space.x, space.y

        def ei(k: int, t: Expr) -> Expr:
            z = sympy.expand_mul(k * (y - t))
            return x**k * sympy.exp(-z) * sympy.Ei(z)

        def li(j: int, t: Expr) -> Expr:
            z = x * (sympy.expand(sympy.radsimp(1 / t)) if t.is_number else 1 / t)
            return sympy.Add(*(-((-1) ** i) * perm(j, i) * y ** (j - i) * polylog(i + 1, z) for i in range(j + 1)))

        return sympy.Add(
            *(sum_over_poles(space, f, Y, partial(ei, k)) for k, f in self.exponentials.items()),
            *(sum_over_poles(space, f, X, partial(li, j)) for j, f in self.polylogarithms.items()),
        )

    def telescoper(self) -> Relation:
        """The least telescoper, ∂y^m·∏(∂y + k), with the certificate that it makes of the integral."""
        s = self.rational.variable(Y)
        L = s ** max([1 if self.logarithms else 0, *(j + 1 for j in self.polylogarithms)])
        for k in self.exponentials:
            L *= s + k
        H = _apply(L, self.rational) + (_apply(L / s, self.logarithms.dy) if self.logarithms else 0)
        for k, f in self.exponentials.items():
            H += _apply(L / (s + k), f * s.variable(X) ** k)
        return Relation(tuple(coefficients(L, Y)), H)


def _apply(operator: Frac, f: Frac) -> Frac:
    total = f * 0
    for c in reversed(coefficients(operator, Y)):
        total = total.derivative(Y) + c * f
    return total


def _log_form(p: Poly, residue: Frac) -> Form:
    """The form Σ residue·dlog(y − root) over the roots of p."""
    monic = Frac(p) / leading(Frac(p), Y)
    return Form(*(divide(residue * monic.derivative(v), monic, Y)[1] / monic for v in (X, Y)))


def decompose(G: Frac) -> Decomposition:
    """The parts of ∫G(x, log x) dx. Raises `Obstruction` if there is no telescoper."""
    x, zero = G.variable(X), G * 0
    foliation = Foliation(x**-1)
    r, rest = lower_poles(G, foliation.derive, zero, Y)
    result = Decomposition(r, Form(zero, zero))
    for p, _ in plane_factors(rest.den):
        if degree_in(p, Y) == 0:
            continue
        residue = modulo(rest * Frac(p) / foliation.derive(Frac(p)), p, Y)
        if degree_in(p, X) > 0:
            # Constant on the curve, where the derivative of y is −p_x/p_y.
            if modulo(residue.derivative(X) - residue.derivative(Y) * Frac(p.derivative(X), p.derivative(Y)), p, Y):
                raise Obstruction(p)
            powers = {0: residue}
        else:
            depth = pole_order(residue, x.num)
            laurent = residue * x**depth
            if laurent.den.degrees()[X] > 0:
                raise Obstruction(p)
            powers = {k - depth: c for k, c in enumerate(coefficients(laurent, X)) if c}
        for k, c in powers.items():
            form = _log_form(p, c)
            rest -= (form.dx + form.dy / x) * x**k
            if k:
                result.exponentials[k] = result.exponentials.get(k, zero) + form.dy
            else:
                result.logarithms += form
    r, remainders = reduce_polynomial(rest, foliation)
    result.rational += r
    result.logarithms += Form.along(remainders.pop(0, zero), X)
    result.polylogarithms = remainders
    return result
