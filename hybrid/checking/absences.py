"""The check of an `Absent`: its tests must exclude every class up to the degree that its bounds or its reason claim."""

from collections.abc import Sequence

from flint import fmpz

from hybrid import limits
from hybrid.algebra.foliation import KINDS, RATIONAL, Family, families_within
from hybrid.algebra.primes import residue
from hybrid.certify.absence import excluded_families
from hybrid.errors import InputError
from hybrid.results import Absent, Assumption, CurvatureTest
from hybrid.results.reasons import INDEPENDENT, Bounds
from hybrid.symbolic.constants import Constants, Independence
from hybrid.symbolic.printing import stored
from hybrid.symbolic.space import Space


def absence_holds(result: Absent, stated: Bounds) -> bool:
    """`stated` are the bounds that its reason names."""
    assert result.proof is not None
    claims = claims_of(result.task, result.bounds)
    for family, degree in claims_of(result.task, stated).items():
        claims[family] = max(degree, claims.get(family, 0))
    if len(result.proof) > limits.PROOF_TESTS:
        raise InputError(f"the proof has {len(result.proof)} tests, and the limit is {limits.PROOF_TESTS}")
    for test in result.proof:
        excluded = _excluded_by(test, result, claims)
        if excluded is None:
            return False
        claims = {family: degree for family, degree in claims.items() if family not in excluded}
    return not claims


def whole_bound(bounds: Bounds, name: str, most: int) -> int:
    value = bounds.get(name)
    if not isinstance(value, int) or not 0 <= value <= most:
        raise InputError(f"the bounds must give {name} as a whole number from 0 to {most:,}")
    return value


def claims_of(task: str, bounds: Bounds) -> dict[Family, int]:
    """For each family, the degree up to which an absence with these bounds says that it is empty."""

    if task not in ("first-integral", "integrating-factor", "dsolve", "solve"):
        raise InputError(f"an absence of the task {task} has no certificate to check")
    kind = "liouvillian" if task == "integrating-factor" else bounds.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"the bounds must give kind as one of {', '.join(KINDS)}")
    degree = whole_bound(bounds, "degree", limits.DEGREE_BOUND)
    if kind == "rational":
        return {
            RATIONAL: max(
                degree,
                whole_bound(bounds, "rational_degree", limits.DEGREE_BOUND) if "rational_degree" in bounds else 0,
            )
        }
    claims = dict.fromkeys(families_within(kind, whole_bound(bounds, "max_k", limits.MAX_K)), degree)
    if task != "integrating-factor":
        claims[RATIONAL] = whole_bound(bounds, "rational_degree", limits.DEGREE_BOUND)
    return claims


def are_independent(constants: Constants, assumptions: Sequence[Assumption] = ()) -> bool:
    """Whether the generators are known to be algebraically independent, or are assumed to be and may be."""
    if constants.independence is Independence.UNKNOWN:
        return any(own.kind == INDEPENDENT and constants.generators.keys() <= set(own.constants) for own in assumptions)
    return constants.independence is Independence.PROVED


def place_of(test: CurvatureTest, space: Space, assumptions: Sequence[Assumption]) -> list[int] | None:
    """The images of the parameters and of α, or None if the test is at no place of this space."""
    p = test.prime
    if p < 3 or not fmpz(p).is_prime() or len(test.point) != 2 or not are_independent(space.constants, assumptions):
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


def _excluded_by(test: CurvatureTest, result: Absent, claims: dict[Family, int]) -> set[Family] | None:
    """None if the test is no test of this problem."""
    p = test.prime
    if p > limits.PROOF_PRIME:
        raise InputError(f"the primes of a proof are limited to {limits.PROOF_PRIME:,}")
    space = Space(result.variables, result.problem.values(), adjoined=test.numbers)
    constants = place_of(test, space, result.assumptions)
    if constants is None:
        return None
    problem = {name: space.fraction(expr, name) for name, expr in result.problem.items()}
    if "A" in problem and not problem["A"]:
        return None
    F = problem["B"] / problem["A"] if "A" in problem else problem["F"]
    slope = None if test.slope is None else test.slope % p
    return excluded_families(F, p, constants, [c % p for c in test.point], slope, claims)
