"""The first integral ∫U·(dy − F dx) of an integrating factor."""

from sympy import Expr

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.one_forms.twisted import integrate_twisted
from hybrid.closed_forms.quadratures import Paths


def first_integral_expr(paths: Paths, foliation: Foliation, factor: Invariant, U: Expr) -> Expr:
    """The first integral in closed form. Its derivative in y is U, the `factor_expr` of the factor."""
    space = paths.space
    if factor.k == 1:
        return integrate_rational(space, foliation.form * factor.R).expr(space)
    phi = integrate_twisted(space, foliation.form, factor.log_form(foliation))
    if phi:
        return phi.expr(space, U)
    return first_integral_quadrature(paths, foliation, factor, U)


def first_integral_quadrature(paths: Paths, foliation: Foliation, factor: Invariant, U: Expr) -> Expr:
    kappa = factor.log_form(foliation)
    return paths.integral(-paths.space.factored(foliation.F) * U, U, [foliation.F, kappa.dx, kappa.dy])
