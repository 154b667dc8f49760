"""The check of an `Absent`: its tests must exclude every class up to the degree that its bounds or its reason claim."""

from hybrid import limits
from hybrid.algebra.foliation import KINDS, RATIONAL, IntegralClass, classes_within
from hybrid.checking.curves import no_curve_holds
from hybrid.checking.invariants import no_rational_integral_holds
from hybrid.checking.proofs import left_open, whole_bound
from hybrid.errors import InputError, Uncertified
from hybrid.results import Absent
from hybrid.results.base import in_new_variables
from hybrid.results.reasons import Bounds, stated_bounds

_NO_CERTIFICATE = "this absence has no certificate to check; run the search again, with another seed if you wish"


def absence_holds(result: Absent) -> bool:
    """Whether the absence holds, given that its `any_degree` does. A `proof` must suffice without that."""
    if result.proof is None and result.degree_proof is None:
        raise Uncertified(_NO_CERTIFICATE)
    stated = stated_bounds(result)
    if stated is None or result.pole is not None:
        return False
    if result.task == "invariants":
        degrees = (whole_bound(bounds, "degree", limits.DEGREE_BOUND) for bounds in (result.bounds, stated))
        is_rational = (
            result.bounds.keys() == {"degree", "kind"} and result.bounds["kind"] == stated["kind"] == "rational"
        )
        return is_rational and no_rational_integral_holds(result, max(degrees))
    if result.task != "curves":
        return _no_first_integral_holds(in_new_variables(result), stated)
    return "curves" in result.any_degree if result.proof is None else no_curve_holds(result, stated)


def _no_first_integral_holds(result: Absent, stated: Bounds) -> bool:
    """Whether the tests exclude all that the `bounds` claim, and all that the reason has `stated`."""
    claims = claims_of(result.task, result.bounds)
    for integral_class, degree in claims_of(result.task, stated).items():
        claims[integral_class] = max(degree, claims.get(integral_class, 0))
    if result.proof is not None:
        return left_open(result.proof, result, claims) == {}
    assert result.degree_proof is not None
    bounded = {own: degree for own, degree in claims.items() if own.kind not in result.any_degree}
    rest = left_open(result.degree_proof.tests, result, bounded)
    if rest:
        raise Uncertified(_NO_CERTIFICATE)
    return rest is not None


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
