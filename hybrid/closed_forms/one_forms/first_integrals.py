"""The first integral ∫U·(dy − F dx) of an integrating factor."""

from sympy import Expr

from hybrid.algebra.foliation import Foliation, Invariant
from hybrid.closed_forms.one_forms.hyperexponential import factor_expr
from hybrid.closed_forms.one_forms.rational import integrate_rational
from hybrid.closed_forms.one_forms.twisted import integrate_twisted
from hybrid.closed_forms.quadratures import Paths


def first_integral_expr(paths: Paths, foliation: Foliation, factor: Invariant) -> Expr:
    """The first integral in closed form. Its derivative in y is exactly `factor_expr`."""
    space = paths.space
    if factor.k == 1:
        return integrate_rational(space, foliation.form * factor.R).expr(space)
    U, kappa = factor_expr(space, foliation, factor), factor.log_form(foliation)
    phi = integrate_twisted(space, foliation.form, kappa)
    if phi:
        return phi.expr(space, U)
    return first_integral_quadrature(paths, foliation, factor)


def first_integral_quadrature(paths: Paths, foliation: Foliation, factor: Invariant) -> Expr:
    U, kappa = factor_expr(paths.space, foliation, factor), factor.log_form(foliation)
    return paths.integral(-paths.space.factored(foliation.F) * U, U, [foliation.F, kappa.dx, kappa.dy])
