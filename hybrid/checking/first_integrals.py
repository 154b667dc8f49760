"""The claims of a `FirstIntegral` and of an `IntegratingFactor`."""

from math import inf

import sympy
from sympy import Expr

from hybrid import limits
from hybrid.algebra.foliation import FACTOR_KINDS, KINDS, Foliation
from hybrid.certify.derivatives import has_derivative, has_level_curve
from hybrid.certify.invariants import defect, holds
from hybrid.certify.solutions import is_first_integral
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.identities import are_invariant, invariant_of, is_zero
from hybrid.results import (
    FirstIntegral,
    IntegratingFactor,
)
from hybrid.results.base import in_new_variables, problem_of, typed_form
from hybrid.results.curves import curve_parts
from hybrid.results.lazy_fields import compact
from hybrid.symbolic.expressions import derivative, raw_product, raw_sum
from hybrid.symbolic.space import Space

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_SLOPE = sympy.Dummy("slope")


def class_holds(result: FirstIntegral | IntegratingFactor) -> bool:
    """Whether R satisfies the identity of its class, and has the degree and the curves that are claimed."""
    own = in_new_variables(result)
    return _rational_class_holds(own) if problem_of(own).is_rational else _two_integrals_hold(own)


def _rational_class_holds(result: FirstIntegral | IntegratingFactor) -> bool:
    space = Space(result.variables, [result.problem["F"], compact(result, "R"), *curve_parts(result.curves)])
    foliation = Foliation(space.fraction(result.problem["F"], "F"))
    if _is_product_of_curves(result):
        return _product_holds(space, foliation, result)
    invariant = invariant_of(space, result, KINDS if isinstance(result, FirstIntegral) else FACTOR_KINDS)
    R = invariant.R
    split_up_to = limits.SPLIT_FIBRE_DEGREE if result.kind == "rational" else inf
    trivial = R.is_constant() if result.kind == "rational" else result.kind == "darbouxian" and not R
    return (
        (holds(foliation, invariant) or (not trivial and is_zero(space, defect(foliation, invariant))))
        and result.degree in (None, R.degree)
        and are_invariant(space, *foliation.rates, result.curves, split_up_to)
    )


def _powers_of(result: FirstIntegral | IntegratingFactor) -> dict[Expr, Expr]:
    return dict(factor.as_base_exp() for factor in sympy.Mul.make_args(compact(result, "R")))


def _is_product_of_curves(result: FirstIntegral | IntegratingFactor) -> bool:
    """Whether R is a rational first integral that is written as a product of powers of the listed curves."""
    if not isinstance(result, FirstIntegral) or (result.kind, result.k) != ("rational", None):
        return False
    curves = {compact(curve, "polynomial") for curve in result.curves}
    return all(base in curves and n.is_Integer for base, n in _powers_of(result).items())


def _product_holds(space: Space, foliation: Foliation, result: FirstIntegral | IntegratingFactor) -> bool:
    """Whether such a product holds as it is written, with cofactors that cancel. Expanded it may be huge."""
    cofactors, powers = {compact(curve, "polynomial"): curve.cofactor for curve in result.curves}, _powers_of(result)
    if not are_invariant(space, *foliation.rates, result.curves, limits.SPLIT_FIBRE_DEGREE):
        return False
    if not is_zero(space, space.fraction(sympy.Add(*(n * cofactors[base] for base, n in powers.items())))):
        return False
    factors = [(space.fraction(base), int(n)) for base, n in powers.items()]
    degree = max(sum(f.degree * max(sign * n, 0) for f, n in factors) for sign in (1, -1))
    return result.degree in (None, degree)


def _two_integrals_hold(result: FirstIntegral | IntegratingFactor) -> bool:
    """An equation that is not rational, and has no change of variables, has a Liouvillian R = U_y/U."""
    (x, y), F, R = result.variables, result.problem["F"], result.R
    if (result.kind, result.k, result.degree, result.curves) != ("liouvillian", None, None, ()):
        return False
    return has_derivative(R, {x: sympy.S.One, y: F}, -derivative(F, y) * R - derivative(derivative(F, y), y))


def first_integral_holds(result: FirstIntegral) -> bool:
    """Whether `expr` is a first integral, and `U` is its derivative by y and belongs to R."""
    x, y = result.variables
    if (result.kind, result.change, result.U) == ("rational", None, None) and compact(result, "expr") == compact(
        result, "R"
    ):
        return True
    expr, U = result.expr, result.U
    if result.kind == "riccati":
        return expr is None and U is None
    if result.kind == "rational" and result.change is None:
        is_R = expr is None or expr == result.R or proved_zero(expr - result.R)
        if U is None:
            return is_R or is_first_integral(expr, problem_of(result).rate_of, result.witnesses)
        return is_R and has_derivative(result.R, {x: _ZERO, y: _ONE}, U)
    if U is None:
        return expr is None or is_first_integral(expr, problem_of(result).rate_of, result.witnesses)
    if expr is None:
        return _is_factor(U, result)
    if not _is_factor(U, result) or has_level_curve(expr):
        return False
    F = result.problem["F"]
    if not expr.has(sympy.Integral):
        # Both derivatives at once, in the direction (1, slope) for an arbitrary slope.
        return has_derivative(expr, {x: _ONE, y: _SLOPE}, raw_product(U, raw_sum(_SLOPE, raw_product(-_ONE, F))))
    directions = ({x: _ZERO, y: _ONE}, U), ({x: _ONE, y: F}, _ZERO)
    return all(has_derivative(expr, rates, value, result.witnesses) for rates, value in directions)


def integrating_factor_holds(result: IntegratingFactor) -> bool:
    return (result.expr is None or _is_factor(result.expr, result)) and _multiplier_holds(result)


def _is_factor(U: Expr, result: FirstIntegral | IntegratingFactor) -> bool:
    (x, y), F = result.variables, result.problem["F"]
    if result.k and result.change is None:
        return (result.k == 1 and U == result.R) or proved_zero(U**result.k - result.R)
    return (
        not proved_zero(U)
        and (result.change is not None or has_derivative(U, {x: _ZERO, y: _ONE}, result.R * U))
        and has_derivative(U, {x: _ONE, y: F}, -derivative(F, y) * U)
    )


def _multiplier_holds(result: IntegratingFactor) -> bool:
    (x, y), mu = result.variables, result.multiplier
    M, N = (-result.problem["F"], _ONE) if result.form is None else typed_form(result.form)
    if result.form is None and mu in (None, result.expr):
        return True
    if proved_zero(N) or not proved_zero(M + N * result.problem["F"]):
        return False
    # (μM)_y = (μN)_x.
    return mu is None or (
        not proved_zero(mu) and has_derivative(mu, {x: -N, y: M}, mu * (derivative(N, x) - derivative(M, y)))
    )
