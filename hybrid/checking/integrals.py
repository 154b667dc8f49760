"""The claims of a `Telescoper` and of an `Antiderivative`."""

import sympy
from sympy.core.function import AppliedUndef

from hybrid import limits
from hybrid.algebra.foliation import FACTOR_KINDS, Foliation
from hybrid.certify.derivatives import has_derivative
from hybrid.certify.levels import vanishes_at
from hybrid.certify.solutions import solves
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.identities import invariant_of
from hybrid.closed_forms.integrals.transcendentals import recognise
from hybrid.errors import InputError
from hybrid.results import (
    Antiderivative,
    Telescoper,
)
from hybrid.results.base import problem_of
from hybrid.symbolic.expressions import fresh_symbol
from hybrid.symbolic.space import Space


def telescoper_parts(T: Telescoper) -> tuple[Space, Integrand, Relation]:
    """The integrand and the relation of a telescoper, in a space that holds them."""
    if T.order > limits.ORDER:
        raise InputError(f"the telescoper has order {T.order}, and the limit is {limits.ORDER}")
    exprs = [*T.problem.values(), T.certificate, *T.coefficients]
    if T.factor:
        exprs.append(T.factor.R)
    space = Space(T.variables, exprs)
    F, G = (space.fraction(T.problem[name], name) for name in "FG")
    coefficients = tuple(space.fraction(a, "a coefficient") for a in T.coefficients)
    problem = Integrand(G, Foliation(F), invariant_of(space, T.factor, FACTOR_KINDS) if T.factor else None)
    return space, problem, Relation(coefficients, space.fraction(T.certificate, "the certificate"))


def telescoper_holds(T: Telescoper) -> bool:
    _, problem, relation = telescoper_parts(T)
    return problem.is_telescoper(relation) and T.degree in (None, max(relation.certificate.degree, 0))


def antiderivative_holds(result: Antiderivative) -> bool:
    if result.expr.has(AppliedUndef):
        return False
    if "G" in result.problem:
        return has_derivative(result.expr, problem_of(result).rate_of, result.problem["G"], result.witnesses)
    (x,), f, T = result.variables, result.problem["f"], result.telescoper
    if result.general is None:
        return has_derivative(result.expr, {x: sympy.S.One}, f)
    # An integral along a path is verified in the plane, and then restricted to the curve y = function.
    return (
        T is not None
        and _restricts_to_integrand(T, result)
        and has_derivative(result.general, problem_of(T).rate_of, T.problem["G"], result.witnesses)
        and vanishes_at(result.general - result.expr, {T.variables[1]: result.function})
    )


def _restricts_to_integrand(T: Telescoper, result: Antiderivative) -> bool:
    """Whether the function solves the telescoper's equation, and makes f of its G."""
    x, y = T.variables
    f = result.problem["f"]
    return (
        result.function is not None
        and result.variables == (x,)
        and not f.has(y)
        and solves(result.function, T.problem["F"], T.variables)
        and vanishes_at(T.problem["G"] - f, {y: result.function})
    )


def function_and_telescoper_hold(result: Antiderivative) -> bool:
    """Whether the function and the telescoper are those of the integrand."""
    T = result.telescoper
    if "G" in result.problem:
        same = T is None or (
            T.variables == result.variables and all(proved_zero(T.problem[n] - result.problem[n]) for n in "FG")
        )
        return same and result.function is None and result.general is None
    if T is not None:
        return _restricts_to_integrand(T, result)
    if result.function is None:
        return True
    (x,), f = result.variables, result.problem["f"]
    known = recognise(f, x, fresh_symbol("y", f, x))
    return known is not None and proved_zero(known.function - result.function)
