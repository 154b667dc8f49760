"""Records that are true in each identity, and still claim more than they show."""

import json
import pickle
from dataclasses import dataclass, fields
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE

import hybrid
from hybrid.results import Result

SAMPLES = Path(__file__).parent / "samples"
PREDATOR_PREY = ("x*(3 - y)", "y*(x - 5)")
NO_CLASS = "(x^2 + 2*y + 1)/(x + y^2)"
WITH_PI_AND_E = "x' = y, y' = pi*(1 - x^2)*y - E*x"


def with_result(record, **changes):
    return record | {"result": record["result"] | changes}


def curves(*pairs):
    return [{"polynomial": polynomial, "cofactor": cofactor} for polynomial, cofactor in pairs]


@pytest.mark.parametrize(
    "listed",
    [
        curves(("x**2", "6 - 2*y"), ("y", "x - 5")),
        curves(("x*y", "x - y - 2")),
        curves(("x", "3 - y"), ("y", "x - 5"), ("2*x", "3 - y")),
    ],
    ids=["square", "product", "twice"],
)
def test_each_curve_is_irreducible_and_stands_once(listed):
    record = hybrid.invariant_curves(*PREDATOR_PREY, 4).to_dict()
    for complete in (True, False):
        assert not hybrid.check(with_result(record, curves=listed, complete=complete))
    system = hybrid.plane_dsolve(*PREDATOR_PREY).to_dict()
    assert hybrid.check(system) and not hybrid.check(with_result(system, curves=listed))


def test_the_curves_of_a_first_integral_are_irreducible():
    for F, product in (("2*y/x", ("x*y", "3")), ("y*(1 + x)/x", ("x*y", "x + 2"))):
        record = hybrid.first_integral(F).to_dict()
        assert hybrid.check(record) and not hybrid.check(with_result(record, curves=curves(product)))


def test_a_curve_past_the_bound_is_not_listed():
    record = with_result(hybrid.invariant_curves("y", "-x + y*(x^2 + y^2 - 1)", 2).to_dict(), complete=False)
    assert hybrid.check(record) and not hybrid.check(record | {"bounds": {"degree": 1}})


def test_a_pole_of_the_field_is_no_curve():
    record = hybrid.invariant_curves("(y^2 + 2)/x", "y*(x - y)/x", 3).to_dict()
    pole = curves(("x", "(y**2 + 2)/x**2"))
    assert hybrid.check(record)
    assert not hybrid.check(with_result(record, curves=record["result"]["curves"] + pole))


@pytest.mark.parametrize(
    "field",
    [PREDATOR_PREY, ("x^3", "y*(1 + x)"), ("x*y*(3 - y)", "y^2*(x - 5)"), ("x*(a - y)", "y*(x - sqrt(2))")],
    ids=["plain", "on a multiple line", "with singular points", "with constants"],
)
@pytest.mark.parametrize("claim", [{}, {"proof": None}, {"complete": False, "proof": None}], ids=str)
def test_no_exponential_factor_is_missing(field, claim):
    record = with_result(hybrid.invariant_curves(*field, 4).to_dict(), **claim)
    factors = record["result"]["exponential_factors"]
    assert factors and hybrid.check(record)
    for index in range(len(factors)):
        assert not hybrid.check(with_result(record, exponential_factors=factors[:index] + factors[index + 1 :]))


def test_an_integral_in_other_variables_proves_no_list():
    """In x and v = y/x³ + log x the factor 1 has the one pole x, but all the y = c·x³ are invariant."""
    inner = {
        "format": 1,
        "task": "first-integral",
        "status": "found",
        "problem": {"F": "3*y/x"},
        "result": {"kind": "darbouxian", "k": 1, "R": "1"},
        "change": {"variables": ["x", "v"], "functions": ["x", "y/x**3 + log(x)"], "F": "1/x"},
    }
    record = hybrid.invariant_curves("x", "3*y", 4).to_dict()
    assert hybrid.check(inner)
    assert not hybrid.check(with_result(record, curves=curves(("x", "1")), first_integral=inner, complete=True))
    assert not hybrid.check(with_result(record, first_integral=inner))


@pytest.mark.parametrize("spelling", ["2", "(1 + sqrt(3))**2 - 2*sqrt(3) - 2"])
def test_a_special_value_stands_once(spelling):
    own = {"value": "2", "curves": curves(("x**4 + 2*x**2 + 4*x*y + 2*y**2", "-4")), "first_integral": None}
    record = {
        "format": 1,
        "task": "special-values",
        "status": "found",
        "problem": {"A": "y", "B": "-a*x - x**3 - 3*y"},
        "result": {"parameter": "a", "values": [own | {"value": spelling}]},
    }
    assert hybrid.check(record)
    assert not hybrid.check(with_result(record, values=[own, own | {"value": spelling}]))


def test_a_reason_says_no_more_than_is_proved():
    record = hybrid.first_integral(NO_CLASS, 10).to_dict()
    reason = record["reason"]
    assert hybrid.check(record | {"reason": reason.replace("most 10", "most 9")})
    for other in (reason.replace("most 10", "most 1000"), f"{reason}, or any other", "no first integral at all"):
        assert not hybrid.check(record | {"reason": other})
    # This equation has a Darbouxian first integral, and bounds that leave out every k hide it.
    integrable = hybrid.first_integral("y*(x - 5)/(x*(3 - y))", 10, "rational").to_dict()
    bounds = {"degree": 10, "kind": "darbouxian", "rational_degree": 10, "max_k": 0}
    assert hybrid.check(integrable | {"bounds": bounds})
    assert not hybrid.check(integrable | {"bounds": bounds, "reason": reason})


def test_a_reason_keeps_its_qualifications():
    for record, qualification in (
        (hybrid.first_integral("y^3 + a*x + 1", 8).to_dict(), " (generic)"),
        (hybrid.first_integral("y^3 + exp(x) + 1", 8).to_dict(), ", in the variables"),
        (hybrid.first_integral(WITH_PI_AND_E, 8).to_dict(), ", assuming"),
        (hybrid.invariant_curves("y", "(1 - x^2)*y - x", 4).to_dict(), ", of any degree"),
        (hybrid.invariant_curves("1", "y^2 + 2*x*y + 20", 4).to_dict(), " of degree"),
    ):
        assert hybrid.check(record)
        assert not hybrid.check(record | {"reason": record["reason"].partition(qualification)[0]})


def test_assumptions_are_data():
    absent = hybrid.first_integral(WITH_PI_AND_E, 8)
    record = absent.to_dict()
    assert [(own.kind, set(own.constants)) for own in absent.assumptions] == [("independent", {sympy.E, sympy.pi})]
    assert hybrid.from_dict(record) == absent == pickle.loads(pickle.dumps(absent)) and hybrid.check(record)
    for assumptions in (
        [],
        [{"kind": "independent", "constants": ["pi"]}],
        [{"kind": "real", "constants": ["E", "pi"]}],
    ):
        assert not hybrid.check(record | {"assumptions": assumptions})
    assert hybrid.first_integral("y^3 + pi*x + a", 8).assumptions == ()


def test_assumptions_are_derived_for_what_was_stored_without_them():
    records = [json.loads(line) for line in (SAMPLES / "assuming-1.jsonl").read_text().splitlines()]
    for record, result in zip(records, pickle.loads((SAMPLES / "assuming-1.pickle").read_bytes()), strict=True):
        (assumption,) = result.assumptions
        assert "assumptions" not in record and record["reason"].endswith(f"assuming that {assumption}")
        assert hybrid.from_dict(record) == result and (result.proof is None or hybrid.check(record))


def test_a_class_that_check_does_not_know():
    @dataclass(frozen=True, kw_only=True, repr=False)
    class Extended(hybrid.FirstIntegral):
        further_claim: str = "all orbits are closed"

    known = hybrid.first_integral("-x/y")
    extended = Extended(**{field.name: getattr(known, field.name) for field in fields(known)})
    for unknown in (extended, Result(task="points", problem=known.problem, variables=known.variables)):
        with pytest.raises(hybrid.InputError, match="no check for a result of the class"):
            hybrid.check(unknown)


def test_a_line_that_is_tangent_to_the_field():
    record = hybrid.first_integral(NO_CLASS, 10).to_dict()
    test = record["proof"][-1]
    p, (x0, y0) = test["prime"], test["point"]
    tangent = (x0 + y0**2) * pow(x0**2 + 2 * y0 + 1, -1, p) % p
    assert not hybrid.check(record | {"proof": [test | {"slope": tangent}]})


@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_no_line_at_a_small_prime_proves_what_is_false(seed):
    """At such primes most lines are special in some way, and FLINT aborts on a zero that it must invert."""
    rng = Random(seed)
    no_curve = hybrid.invariant_curves("y", "(1 - x^2)*y - x", 1).to_dict()
    no_integral = hybrid.first_integral(NO_CLASS, 10).to_dict()
    bounds = no_integral["bounds"] | {"degree": 1, "rational_degree": 1}
    del no_integral["reason"]
    for _ in range(150):
        p = rng.choice([2, 3, 5, 7, 11, 13, 17, 19, 23])
        c = rng.choice([1, 2, p, 2 * p])
        proof = [{"prime": p, "point": [rng.randrange(p), rng.randrange(p)], "slope": rng.randrange(p)}]
        field = {"A": f"(1 + {c}*x)*(y + {rng.randint(0, 3)}*x)", "B": f"{c}*x**2 + y + {rng.randint(0, 3)}"}
        assert not hybrid.check(no_curve | {"problem": field, "proof": proof})
        equation = {"F": f"y*({c}*x - 5)/(x*(3 - y))"}
        assert not hybrid.check(no_integral | {"problem": equation, "bounds": bounds, "proof": proof})
