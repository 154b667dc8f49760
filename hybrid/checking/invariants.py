"""The claims about a system in any number of variables: its invariants, or that it has no rational first integral."""

from collections.abc import Mapping, Sequence
from math import comb

import sympy
from sympy import Expr, Symbol

from hybrid import limits
from hybrid.algebra.fraction import Frac
from hybrid.algebra.polynomial import common_multiple, degree_in_variables
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.derivatives import has_derivative
from hybrid.certify.independence import are_independent, as_sum
from hybrid.certify.independent_powers import is_affordable, orbit_has_no_relation, powers_are_independent
from hybrid.certify.zero_test import proved_zero
from hybrid.checking.identities import is_zero
from hybrid.checking.proofs import place_of, whole_bound
from hybrid.errors import InputError
from hybrid.results import Absent, Invariants
from hybrid.results.base import problem_of
from hybrid.symbolic.expressions import is_undefined
from hybrid.symbolic.space import Space, is_rational


def invariants_hold(result: Invariants) -> bool:
    """Whether the polynomials and the first integrals hold, and the integrals are independent."""
    rates, time = problem_of(result).rate_of, result.time
    if time is None and result.time_integrals:
        return False
    if time is not None:
        held = sympy.Tuple(*result.first_integrals, *(() if time in rates else rates.values()))
        if rates.setdefault(time, sympy.S.One) != 1 or held.has(time):
            return False
    integrals = [*result.first_integrals, *result.time_integrals]
    return (
        _polynomials_hold(result)
        and are_first_integrals(integrals, rates)
        and are_independent(integrals, list(rates))
        and all(H.has(time) for H in result.time_integrals)
    )


def limits_of_invariants_hold(result: Invariants) -> bool:
    """Whether the claims that something does not exist hold: `complete`, and the bound `rational_degree`."""
    if "rational_degree" in result.bounds or result.proof is not None:
        degree = whole_bound(result.bounds, "rational_degree", limits.DEGREE_BOUND)
        if not no_rational_integral_holds(result, degree):
            return False
    return not result.complete or _lists_all_curves(result)


def are_first_integrals(functions: Sequence[Expr], rates: Mapping[Symbol, Expr]) -> bool:
    """A sum of rational functions and their logarithms is differentiated in FLINT, however many variables it has."""
    variables = list(rates)
    if any(map(is_undefined, functions)):
        return False
    parts = [_rational_parts(function, variables) for function in functions]
    exprs = [expr for own in parts for weight, f, _ in own or () for expr in (weight, f)]
    space = Space(variables, [*rates.values(), *exprs], most_parameters=limits.NETWORK_PARAMETERS)
    field = list(map(space.fraction, rates.values()))
    for function, own in zip(functions, parts, strict=True):
        if own is None:
            if not has_derivative(function, rates, sympy.S.Zero):
                return False
            continue
        slope = space.field.constant(0)
        for weight, expr, is_logarithm in own:
            f = space.fraction(expr)
            if is_logarithm and not f:
                return False
            slope += space.fraction(weight) * (_along(field, f) / f if is_logarithm else _along(field, f))
        if not is_zero(space, slope):
            return False
    return True


def no_rational_integral_holds(result: Absent | Invariants, degree: int) -> bool:
    """Whether the one test of the proof shows this: that of an orbit at a large prime, and else the rank test."""
    if result.proof is None or len(result.proof) != 1 or result.proof[0].slope is not None or result.change:
        return False
    (test,), problem = result.proof, problem_of(result)
    space = Space(problem.variables, problem.rates, test.numbers, most_parameters=limits.NETWORK_PARAMETERS)
    p, dimension = test.prime, problem.dimension
    if p >= 2**31:
        raise InputError("the primes of a proof are limited to 31 bits")
    constants = place_of(test, space, result.assumptions if isinstance(result, Absent) else ())
    D = VectorField.of(*map(space.fraction, problem.rates))
    if constants is None or degree >= p or dimension < 2 or not 0 <= D.degree <= limits.SYSTEM_DEGREE:
        return False
    is_of_orbit = p > limits.PROOF_PRIME
    if comb(degree + dimension, degree) > limits.MONOMIALS if is_of_orbit else not is_affordable(p, dimension, 1):
        raise InputError(f"the proof for the degree {degree} in {dimension} variables is past the limits of a check")
    try:
        reduced, point = D.image(p, constants), [c % p for c in test.point]
    except ZeroDivisionError:
        return False
    return orbit_has_no_relation(reduced, point, degree) if is_of_orbit else powers_are_independent(reduced, point)


def _along(rates: Sequence[Frac], f: Frac) -> Frac:
    return sum((rate * f.derivative(var) for var, rate in enumerate(rates) if f.degree_in(var) > 0), f * 0)


def _rational_parts(function: Expr, variables: Sequence[Symbol]) -> list[tuple[Expr, Expr, bool]] | None:
    """The terms of `as_sum` as a constant weight, a rational function, and whether its logarithm is meant.

    None if a term is of another kind.
    """
    parts, plain = [], []
    for outer, term in as_sum(function):
        weight, rest = term.as_independent(*variables, as_Add=False) if term.has(sympy.log) else (sympy.S.One, term)
        weight, f = outer * weight, rest.args[0] if isinstance(rest, sympy.log) else rest
        if weight.free_symbols & set(variables) or not is_rational(weight, variables) or not is_rational(f, variables):
            return None
        if f is rest:
            plain.append(weight * f)
        else:
            parts.append((weight, f, True))
    return [(sympy.S.One, sympy.Add(*plain), False), *parts]


def _polynomials_hold(result: Invariants) -> bool:
    """Whether each has its cofactor and is irreducible, and no two are the same."""
    problem = problem_of(result)
    parts = [part for own in result.polynomials for part in (own.polynomial, own.cofactor)]
    space = Space(problem.variables, [*problem.rates, *parts], most_parameters=limits.NETWORK_PARAMETERS)
    field, rates = space.field, list(map(space.fraction, problem.rates))
    common, seen = Frac(common_multiple(rate.den for rate in rates)), []
    for own in result.polynomials:
        f, K = space.fraction(own.polynomial, "a polynomial"), space.fraction(own.cofactor, "a cofactor")
        if any(degree_in_variables(g.den, field.dimension) > 0 for g in (f, K * common)):
            return False
        factors = field.factors(f.num)
        if len(factors) != 1 or factors[0] in seen or degree_in_variables(f.num / factors[0], field.dimension) > 0:
            return False
        if not is_zero(space, _along(rates, f) - K * f):
            return False
        seen += factors
    return True


def _lists_all_curves(result: Invariants) -> bool:
    """Whether a complete list of the curves of this system is inside, with a bound as high, and each is listed here."""
    curves, problem = result.curves, problem_of(result)
    if curves is None or not curves.complete or curves.variables != problem.variables or "A" not in curves.problem:
        return False
    degree, theirs = (whole_bound(own.bounds, "degree", limits.CURVE_DEGREE) for own in (result, curves))
    if degree > theirs or not all(
        proved_zero(a - b) for a, b in zip(problem.rates, problem_of(curves).rates, strict=True)
    ):
        return False
    lists = [own.polynomial for own in result.polynomials], [own.polynomial for own in curves.curves]
    space = Space(problem.variables, [*lists[0], *lists[1]])
    listed, needed = ([g for f in own for g in space.field.factors(space.fraction(f).num)] for own in lists)
    return all(f in listed for f in needed)
