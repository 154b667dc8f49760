"""The check of a whole result, and the verification that every closed form passes before it is returned."""

from collections.abc import Sequence
from typing import TypeVar

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.field import integral
from hybrid.algebra.foliation import FACTOR_KINDS, KINDS, Foliation, Invariant
from hybrid.algebra.fraction import Frac
from hybrid.certify.derivatives import has_derivative
from hybrid.certify.invariants import holds
from hybrid.certify.telescopers import Integrand, Relation
from hybrid.certify.zero_test import proved_zero
from hybrid.errors import InputError, Undecided
from hybrid.results import (
    Absent,
    Antiderivative,
    Curve,
    Factor,
    FirstIntegral,
    IntegratingFactor,
    PlaneSolution,
    Result,
    Solution,
    Telescoper,
)
from hybrid.symbolic.expressions import substitute
from hybrid.symbolic.space import Space

Verified = TypeVar("Verified", bound=Result)
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def check_result(result: Result) -> bool:
    if isinstance(result, Absent):
        raise InputError("an absence has no certificate to check; run the search again, with another seed if you wish")
    return _identities_hold(result) and closed_forms_hold(result)


def verified(result: Verified) -> Verified:
    if not closed_forms_hold(result):
        raise Undecided("a closed form was found, but could not be verified by differentiation")
    return result


def _invariant(space: Space, given: Factor | FirstIntegral | IntegratingFactor, kinds: Sequence[str]) -> Invariant:
    if given.kind not in kinds:
        raise InputError(f"kind must be one of {', '.join(kinds)}, not {given.kind[:40]!r}")
    if not (1 <= (given.k or 0) <= limits.ROOT_INDEX if given.kind == "darbouxian" else given.k is None):
        raise InputError(f"k must be from 1 to {limits.ROOT_INDEX:,} for the kind darbouxian, and else null")
    return Invariant(given.kind, given.k, space.fraction(given.R, "R"))


def telescoper_parts(T: Telescoper) -> tuple[Space, Integrand, Relation]:
    if T.order > limits.ORDER:
        raise InputError(f"the telescoper has order {T.order}, and the limit is {limits.ORDER}")
    exprs = [*T.problem.values(), T.certificate, *T.coefficients]
    if T.factor:
        exprs.append(T.factor.R)
    space = Space(T.variables, exprs)
    F, G = (space.fraction(T.problem[name], name) for name in "FG")
    coefficients = tuple(space.fraction(a, "a coefficient") for a in T.coefficients)
    problem = Integrand(G, Foliation(F), _invariant(space, T.factor, FACTOR_KINDS) if T.factor else None)
    return space, problem, Relation(coefficients, space.fraction(T.certificate, "the certificate"))


def _identities_hold(result: Result) -> bool:
    """The rational identities, which a search certifies by itself."""
    if isinstance(result, Telescoper):
        _, problem, relation = telescoper_parts(result)
        return problem.is_telescoper(relation)
    if isinstance(result, FirstIntegral | IntegratingFactor):
        parts = [part for curve in result.curves for part in (curve.polynomial, curve.cofactor)]
        space = Space(result.variables, [result.problem["F"], result.R, *parts])
        foliation = Foliation(space.fraction(result.problem["F"], "F"))
        invariant = _invariant(space, result, KINDS if isinstance(result, FirstIntegral) else FACTOR_KINDS)
        return (
            holds(foliation, invariant)
            and result.degree in (None, invariant.R.degree)
            and all(_is_invariant(space, foliation, curve) for curve in result.curves)
        )
    if isinstance(result, Solution) and result.first_integral:
        inner = result.first_integral
        return (inner.problem, inner.expr) == (result.problem, result.expr) and check_result(inner)
    return not isinstance(result, Antiderivative) or result.telescoper is None or check_result(result.telescoper)


def _is_invariant(space: Space, foliation: Foliation, curve: Curve) -> bool:
    p, K = (space.fraction(part, "a curve") for part in (curve.polynomial, curve.cofactor))
    A = Frac(integral(foliation.F.den))
    return all(Frac(f.den).is_constant() for f in (p, K)) and A * foliation.derive(p) == K * p


def closed_forms_hold(result: Result) -> bool:
    problem, (x, y) = result.problem, (result.variables[0], result.variables[-1])
    rates = {x: problem.get("A", _ONE), y: problem.get("B", problem.get("F"))}
    if isinstance(result, Antiderivative):
        if "G" in problem:
            return has_derivative(result.expr, rates, problem["G"], result.witnesses)
        return _is_antiderivative(result, problem["f"], x)
    if isinstance(result, IntegratingFactor):
        return result.expr is None or _is_factor(result.expr, result)
    if isinstance(result, FirstIntegral):
        if result.expr is None or (result.kind == "rational" and result.expr == result.R):
            return True
        if result.U is None:
            return _is_first_integral(result.expr, rates, result.witnesses)
        return (
            _is_factor(result.U, result)
            and has_derivative(result.expr, {x: _ZERO, y: _ONE}, result.U, result.witnesses)
            and has_derivative(result.expr, rates, _ZERO, result.witnesses)
        )
    if isinstance(result, Solution):
        checked = result.first_integral is not None or (
            result.expr is not None and _is_first_integral(result.expr, rates, ())
        )
        return checked and all(solves(branch, problem["F"], result.variables) for branch in result.explicit)
    if isinstance(result, PlaneSolution):
        timed = result.time is None or has_derivative(result.time, rates, _ONE, result.witnesses)
        return timed and _is_first_integral(result.first_integral, rates, result.witnesses)
    return True


def solves(branch: Expr, F: Expr, variables: Sequence[Symbol]) -> bool:
    x, y = variables
    return not branch.has(y) and has_derivative(branch, {x: _ONE}, substitute(F, {y: branch}))


def _is_first_integral(expr: Expr, rates: dict[Symbol, Expr], witnesses: Sequence[Expr]) -> bool:
    partials = ({z: _ONE if z == own else _ZERO for z in rates} for own in reversed(rates))
    constant = all(has_derivative(expr, partial, _ZERO, witnesses) for partial in partials)
    return not constant and has_derivative(expr, rates, _ZERO, witnesses)


def _is_factor(U: Expr, result: FirstIntegral | IntegratingFactor) -> bool:
    (x, y), F = result.variables, result.problem["F"]
    if result.k:
        return proved_zero(U**result.k - result.R)
    return (
        not proved_zero(U)
        and has_derivative(U, {x: _ZERO, y: _ONE}, result.R * U)
        and has_derivative(U, {x: _ONE, y: F}, -F.diff(y) * U)
    )


def _is_antiderivative(result: Antiderivative, f: Expr, x: Symbol) -> bool:
    if result.general is None or result.function is None or result.telescoper is None:
        return has_derivative(result.expr, {x: _ONE}, f)
    # An integral along a path is verified in the plane, and then restricted to the curve y = function.
    T, on_curve = result.telescoper, {result.telescoper.variables[1]: result.function}
    return (
        T.variables[0] == x
        and solves(result.function, T.problem["F"], T.variables)
        and proved_zero(substitute(T.problem["G"], on_curve) - f)
        and has_derivative(
            result.general,
            dict(zip(T.variables, (_ONE, T.problem["F"]), strict=True)),
            T.problem["G"],
            result.witnesses,
        )
        and proved_zero(substitute(result.general, on_curve) - result.expr)
    )
