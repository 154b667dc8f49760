"""The claims of a list of invariant curves, and of its absence."""

from collections.abc import Sequence

from sympy import Expr

from hybrid import limits
from hybrid.algebra.components import KnownCurve, singular_curves
from hybrid.algebra.darboux import low_order
from hybrid.algebra.field import primitive
from hybrid.algebra.forms import Form
from hybrid.algebra.fraction import Frac
from hybrid.algebra.linear_equations import Operator, Unknown, solutions
from hybrid.algebra.polynomial import Poly, X, Y, plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.completeness import curves_of_integral
from hybrid.certify.counting import Exponents
from hybrid.certify.exponential_factors import all_exponents
from hybrid.certify.witnesses import least_components
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.every_degree import Proved
from hybrid.checking.identities import are_invariant
from hybrid.checking.proofs import are_independent, counted_exponents, whole_bound
from hybrid.errors import Unable
from hybrid.results import Absent, Curve, FirstIntegral, InvariantCurves
from hybrid.results.base import problem_of
from hybrid.results.curves import curve_parts
from hybrid.results.reasons import Bounds
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space


def curves_hold(result: InvariantCurves) -> bool:
    """Whether the curves and the exponential factors hold, and are all that there are if that is claimed."""
    exponentials = [part for factor in result.exponential_factors for part in (factor.exponent, factor.cofactor)]
    space = Space(result.variables, [*result.problem.values(), *curve_parts(result.curves), *exponentials])
    A, B = problem_of(result).in_space(space).rates
    if not (A or B) or not are_curves_within(space, A, B, result.curves, result.bounds):
        return False
    if result.first_integral and not is_integral_of(result.first_integral, problem_of(result)):
        return False
    if not _exponential_factors_hold(space, A, B, result):
        return False
    if result.complete:
        return _is_complete(result)
    return "order" not in result.bounds or _has_all_exponents(space, result, None)


def are_curves_within(space: Space, A: Frac, B: Frac, curves: Sequence[Curve], bounds: Bounds) -> bool:
    """Whether they are different irreducible invariant curves, whose components have at most the degree of `bounds`."""
    if not are_invariant(space, A, B, curves):
        return False
    if "degree" not in bounds:
        return True
    degree, D = whole_bound(bounds, "degree", limits.CURVE_DEGREE), VectorField.of(A, B)
    large = (f for f in _polynomials(space, curves) if plane_degree(f) > degree)
    return all(plane_degree(f) <= degree * least_components(space.field, D, f) for f in large)


def no_curve_holds(result: Absent, stated: Bounds) -> bool:
    """Whether there is no curve within the `bounds` of the result, nor within those that its reason has `stated`."""
    space = _proof_space(result)
    D = VectorField.of(*problem_of(result).in_space(space).rates)
    degree = max(whole_bound(bounds, "degree", limits.CURVE_DEGREE) for bounds in (result.bounds, stated))
    return _count(result, (), degree) is not None and not singular_curves(space.field, D, degree)


def is_integral_of(integral: FirstIntegral, problem: Problem) -> bool:
    """Whether a first integral is one of this field. Where x is constant, its variables are exchanged.

    After a change of variables, its class and its R would be those of another equation.
    """
    rates = problem.rate_of
    if set(integral.variables) != set(rates) or integral.change is not None:
        return False
    along, across = (rates[variable] for variable in integral.variables)
    return proved_zero(along * integral.problem["F"] - across)


def _exponential_factors_hold(space: Space, A: Frac, B: Frac, result: InvariantCurves) -> bool:
    """Whether each has its cofactor, of low degree for the polynomial field, and they are independent."""
    D = VectorField.of(A, B)
    scale = Frac(D.A) / A if A else Frac(D.B) / B
    cofactors = []
    for factor in result.exponential_factors:
        slopes, L = Form.of(space.fraction(factor.exponent)), space.fraction(factor.cofactor)
        if A * slopes.dx + B * slopes.dy != L or plane_degree((L * scale).den) > 0 or (L * scale).degree >= D.degree:
            return False
        cofactors.append(L * scale)
    return not _relations(space, cofactors)


def _has_all_exponents(space: Space, result: InvariantCurves, count: Exponents | None) -> bool:
    """Whether the exponential factors, which are independent, span all those up to the order in the bounds."""
    D, curves = VectorField.of(*problem_of(result).in_space(space).rates), _polynomials(space, result.curves)
    order = whole_bound(result.bounds, "order", limits.CURVE_PRIME) if "order" in result.bounds else low_order(curves)
    if count is None and order > low_order(curves) and plane_degree(D.common_factor) == 0:
        order = min(order, _highest_order(result) or order)
    # A count is of the field without its curves of singular points.
    if count is not None and count.order == order and plane_degree(D.common_factor) == 0:
        every: list[Frac] | None = count.basis
    else:
        every = all_exponents(space.field, D, curves, order)
    if every is None:
        return False
    exponents = [*(space.fraction(factor.exponent) for factor in result.exponential_factors), *every]
    cofactors = [Frac(D.A) * E.derivative(X) + Frac(D.B) * E.derivative(Y) for E in exponents]
    return not every or len(_relations(space, cofactors)) == len(every)


def _highest_order(result: InvariantCurves) -> int | None:
    """An order that no pole of an exponent passes, if the proof for every degree shows one."""
    if "curves" not in result.any_degree or result.degree_proof is None:
        return None
    poles = Proved(result).poles
    return None if poles is None else max(poles.highest, 1)


def _relations(space: Space, polynomials: Sequence[Frac]) -> list[list[Poly]]:
    """A basis of the linear relations over K."""
    return solutions(space.field, [Unknown(0, [Operator(f.num)]) for f in polynomials]) if polynomials else []


def _is_complete(result: InvariantCurves) -> bool:
    """Whether the lists of curves and exponential factors are complete. They must be over the field of the proof."""
    space = _proof_space(result)
    exprs = [*(curve.polynomial for curve in result.curves), *(own.exponent for own in result.exponential_factors)]
    if not are_independent(space.constants) or not all(_is_in(space, expr) for expr in exprs):
        return False
    degree = whole_bound(result.bounds, "degree", limits.CURVE_DEGREE)
    field, D = space.field, VectorField.of(*problem_of(result).in_space(space).rates)
    listed = _polynomials(space, result.curves)
    if any(f not in listed for f in singular_curves(field, D, degree)):
        return False
    if result.proof is not None:
        count = _count(result, result.curves, degree)
        return count is not None and _has_all_exponents(space, result, count)
    if "curves" in result.any_degree:
        return _has_all_exponents(space, result, None)
    integral = result.first_integral
    if integral is None or integral.k != 1 or integral.variables != result.variables or not _is_in(space, integral.R):
        return False
    every = curves_of_integral(D.reduced, space.fraction(integral.R))
    if every is None:
        return False
    unlisted = (f for f in every if primitive(f) not in listed)
    if any(KnownCurve.of(field, D.reduced, f).is_within(degree) for f in unlisted):
        return False
    return _has_all_exponents(space, result, None)


def _is_in(space: Space, expr: Expr) -> bool:
    try:
        space.fraction(expr)
    except Unable:
        return False
    return True


def _polynomials(space: Space, curves: Sequence[Curve]) -> list[Poly]:
    return [primitive(space.fraction(curve.polynomial).num) for curve in curves]


def _proof_space(result: InvariantCurves | Absent) -> Space:
    return Space(result.variables, result.problem.values(), adjoined=result.proof[0].numbers if result.proof else ())


def _count(result: InvariantCurves | Absent, curves: Sequence[Curve], degree: int) -> Exponents | None:
    """The exponents that the count of the proof gives, or None if it does not show that there is no further curve."""
    if result.proof is None or len(result.proof) != 1:
        return None
    return counted_exponents(result.proof[0], result, [curve.polynomial for curve in curves], degree)
