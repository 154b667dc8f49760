"""The claims of a list of special values."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import plane_degree
from hybrid.algebra.vector_field import VectorField
from hybrid.checking.curves import are_curves_within, is_integral_of
from hybrid.results import SpecialValue, SpecialValues
from hybrid.results.base import problem_of
from hybrid.results.curves import curve_parts
from hybrid.symbolic.number_fields import are_distinct, is_algebraic
from hybrid.symbolic.problem import Problem
from hybrid.symbolic.space import Space


def member_at(
    rates: Sequence[Expr], variables: Sequence[Symbol], parameter: Symbol, value: Expr, *others: Expr
) -> tuple[Space, Frac, Frac] | None:
    """A and B at the value, in a space that also holds the others. None where they are undefined, or both zero."""
    sides = [side.xreplace({parameter: value}) for rate in rates for side in sympy.fraction(sympy.together(rate))]
    constants = [rate.xreplace({parameter: variables[0]}) for rate in rates]
    space = Space(variables, [value, *constants, *others])
    top_A, bottom_A, top_B, bottom_B = map(space.fraction, sides)
    if not bottom_A or not bottom_B or not (top_A or top_B):
        return None
    return space, top_A / bottom_A, top_B / bottom_B


def marks_of(generic: VectorField, member: VectorField) -> tuple[bool, bool]:
    """Whether a member has a lower degree than the generic one, and whether it has a further common factor."""
    return member.degree < generic.degree, plane_degree(member.common_factor) > plane_degree(generic.common_factor)


def special_values_hold(result: SpecialValues) -> bool:
    """Whether each value has what is listed for it. That the generic member lacks those things is not verified."""
    space = Space(result.variables, result.problem.values())
    A, B = problem_of(result).in_space(space).rates
    if [str(parameter) for parameter in space.parameters] != [str(result.parameter)] or not result.values:
        return False
    rates, generic = (space.expr(A), space.expr(B)), VectorField.of(A, B)
    if not all(_value_holds(result, rates, generic, own) for own in result.values):
        return False
    return are_distinct([own.value for own in result.values])


def _value_holds(result: SpecialValues, rates: Sequence[Expr], generic: VectorField, own: SpecialValue) -> bool:
    if not is_algebraic(own.value) or not (own.curves or own.first_integral):
        return False
    member = member_at(rates, result.variables, result.parameter, own.value, *curve_parts(own.curves))
    if member is None:
        return False
    space, A, B = member
    field = Problem.system((space.expr(A), space.expr(B)), result.variables)
    return (
        are_curves_within(space, A, B, own.curves, result.bounds)
        and (own.first_integral is None or is_integral_of(own.first_integral, field))
        and marks_of(generic, VectorField.of(A, B)) == (own.drops_degree, own.gains_factor)
    )
