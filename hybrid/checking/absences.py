"""The check of an `Absent`: its tests must exclude every class up to the degree that its bounds or its reason claim."""

from hybrid import limits
from hybrid.algebra.foliation import KINDS, RATIONAL, IntegralClass, classes_within
from hybrid.certify.absence import excluded_classes
from hybrid.checking.curves import no_curve_holds
from hybrid.checking.proofs import place_of, whole_bound
from hybrid.errors import InputError
from hybrid.results import Absent, CurvatureTest
from hybrid.results.base import in_new_variables, problem_of
from hybrid.results.reasons import Bounds, stated_bounds
from hybrid.symbolic.space import Space


def absence_holds(result: Absent) -> bool:
    if result.proof is None:
        raise InputError(
            "this absence has no certificate to check; run the search again, with another seed if you wish"
        )
    stated = stated_bounds(result)
    if stated is None or result.pole is not None:
        return False
    if result.task == "curves":
        return no_curve_holds(result, stated)
    return _no_first_integral_holds(in_new_variables(result), stated)


def _no_first_integral_holds(result: Absent, stated: Bounds) -> bool:
    """Whether the tests exclude all that the `bounds` claim, and all that the reason has `stated`."""
    assert result.proof is not None
    claims = claims_of(result.task, result.bounds)
    for integral_class, degree in claims_of(result.task, stated).items():
        claims[integral_class] = max(degree, claims.get(integral_class, 0))
    if len(result.proof) > limits.PROOF_TESTS:
        raise InputError(f"the proof has {len(result.proof)} tests, and the limit is {limits.PROOF_TESTS}")
    for test in result.proof:
        excluded = _excluded_by(test, result, claims)
        if excluded is None:
            return False
        claims = {integral_class: degree for integral_class, degree in claims.items() if integral_class not in excluded}
    return not claims


def claims_of(task: str, bounds: Bounds) -> dict[IntegralClass, int]:
    """For each class, the degree up to which an absence with these bounds says that it is empty."""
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
    claims = dict.fromkeys(classes_within(kind, whole_bound(bounds, "max_k", limits.MAX_K)), degree)
    if task != "integrating-factor":
        claims[RATIONAL] = whole_bound(bounds, "rational_degree", limits.DEGREE_BOUND)
    return claims


def _excluded_by(test: CurvatureTest, result: Absent, claims: dict[IntegralClass, int]) -> set[IntegralClass] | None:
    """The classes that one test excludes, or None if it is no test of this problem."""
    p = test.prime
    if p > limits.PROOF_PRIME:
        raise InputError(f"the primes of a proof are limited to {limits.PROOF_PRIME:,}")
    space = Space(result.variables, result.problem.values(), adjoined=test.numbers)
    constants = place_of(test, space, result.assumptions)
    if constants is None:
        return None
    problem = problem_of(result).in_space(space)
    if not problem.rates[0]:
        return None
    slope = None if test.slope is None else test.slope % p
    return excluded_classes(problem.foliation.F, p, constants, [c % p for c in test.point], slope, claims)
