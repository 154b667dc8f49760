"""The steps of stored proofs: tests of the p-curvature and counts of curves, each at a place that is verified."""

from collections.abc import Sequence

from flint import fmpz
from sympy import Expr

from hybrid import limits
from hybrid.algebra.field import primitive
from hybrid.algebra.foliation import IntegralClass
from hybrid.algebra.primes import residue
from hybrid.algebra.vector_field import VectorField
from hybrid.certify.absence import excluded_classes
from hybrid.certify.counting import CountedLine, Exponents, exponents_if_complete
from hybrid.errors import InputError
from hybrid.results import Absent, Assumption, CurvatureTest, Result
from hybrid.results.base import problem_of
from hybrid.results.reasons import INDEPENDENT, Bounds
from hybrid.symbolic.constants import Constants, Independence
from hybrid.symbolic.printing import stored
from hybrid.symbolic.space import Space


def whole_bound(bounds: Bounds, name: str, most: int) -> int:
    value = bounds.get(name)
    if not isinstance(value, int) or not 0 <= value <= most:
        raise InputError(f"the bounds must give {name} as a whole number from 0 to {most:,}")
    return value


def are_independent(constants: Constants, assumptions: Sequence[Assumption] = ()) -> bool:
    """Whether the generators are known to be algebraically independent, or are assumed to be and may be."""
    if constants.independence is Independence.UNKNOWN:
        return any(own.kind == INDEPENDENT and constants.generators.keys() <= set(own.constants) for own in assumptions)
    return constants.independence is Independence.PROVED


def place_of(test: CurvatureTest, space: Space, assumptions: Sequence[Assumption]) -> list[int] | None:
    """The images of the parameters and of α, or None if the test is at no place of this space."""
    p = test.prime
    if (
        p < 3
        or not fmpz(p).is_prime()
        or len(test.point) != len(space.variables)
        or not are_independent(space.constants, assumptions)
    ):
        return None
    names = [stored(parameter) for parameter in space.parameters]
    if not set(names) <= test.values.keys():
        return None
    constants = [test.values[name] % p for name in names]
    minimal = space.field.minimal
    if minimal is None:
        return constants
    if test.root is None or minimal.denom() % p == 0 or residue(minimal(test.root % p), p):
        return None
    return [*constants, test.root % p]


def space_of(test: CurvatureTest, result: Result) -> Space:
    """The space of the problem, with the generator α that the test means."""
    return Space(result.variables, result.problem.values(), adjoined=test.numbers)


def left_open(
    tests: Sequence[CurvatureTest], result: Result, claims: dict[IntegralClass, int]
) -> dict[IntegralClass, int] | None:
    """The classes that the tests do not exclude up to their degrees, or None if one is no test of this problem."""
    if len(tests) > limits.PROOF_TESTS:
        raise InputError(f"the proof has {len(tests)} tests, and the limit is {limits.PROOF_TESTS}")
    for test in tests:
        p = test.prime
        if p > limits.PROOF_PRIME:
            raise InputError(f"the primes of a proof are limited to {limits.PROOF_PRIME:,}")
        space = space_of(test, result)
        constants, problem = place_of(test, space, _assumptions_of(result)), problem_of(result).in_space(space)
        if constants is None or not problem.rates[0]:
            return None
        slope = None if test.slope is None else test.slope % p
        excluded = excluded_classes(problem.foliation.F, p, constants, [c % p for c in test.point], slope, claims)
        if excluded is None:
            return None
        claims = {integral_class: degree for integral_class, degree in claims.items() if integral_class not in excluded}
    return claims


def counted_exponents(test: CurvatureTest, result: Result, curves: Sequence[Expr], degree: int) -> Exponents | None:
    """The exponents that a count gives, or None if it does not show that there is no further curve within the degree.

    The curves must be irreducible and different. Those that are not invariant for the reduced field are passed over.
    """
    space = space_of(test, result)
    D = VectorField.of(*problem_of(result).in_space(space).rates)
    if test.prime > limits.CURVE_PRIME or D.degree > limits.CURVE_FIELD_DEGREE:
        raise InputError(
            f"a proof about curves is limited to the prime {limits.CURVE_PRIME:,} and fields of degree "
            f"{limits.CURVE_FIELD_DEGREE}"
        )
    constants = place_of(test, space, _assumptions_of(result))
    if constants is None or test.slope is None or D.reduced.degree < 1:
        return None
    polynomials = (primitive(space.fraction(curve).num) for curve in curves)
    known = [f for f in polynomials if D.reduced.cofactor(f) is not None]
    x0, y0, slope = (n % test.prime for n in (*test.point, test.slope))
    return exponents_if_complete(
        space.field, D.reduced, known, degree, CountedLine(test.prime, constants, x0, y0, slope)
    )


def _assumptions_of(result: Result) -> Sequence[Assumption]:
    return result.assumptions if isinstance(result, Absent) else ()
