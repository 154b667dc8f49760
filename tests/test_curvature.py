"""The p-curvature tests: what they exclude, what they never do, and the proofs that they leave."""

import json
import pickle
from pathlib import Path
from random import Random

import paper
import pytest
import sympy
from conftest import SCALE
from hybrid_kernels.interface import Monitor
from oracles import derive, random_polynomial, slope_of, x, y
from sympy import Rational, log, sqrt

import hybrid
from hybrid.algebra.foliation import RATIONAL, IntegralClass
from hybrid.certify.absence import excluded_classes
from hybrid.modular.backends import Backends
from hybrid.modular.curvature import Probe, probe_on_line
from hybrid.modular.lanes import Place, Sampler, random_point
from hybrid.search.curvature import CurvatureTests
from hybrid.solvers.every_degree import classes
from hybrid.symbolic.space import convert

VAN_DER_POL = "((1 - x^2)*y - x)/y"
JOUANOLOU = "(x^2 - y^3)/(1 - x*y^2)"
SAMPLES = Path(__file__).parent / "samples"
a = sympy.Symbol("a")


def degree_of(R):
    return max(sympy.Poly(part, x, y).total_degree() for part in sympy.fraction(sympy.cancel(R, extension=True)))


def planted(kind, rng, c):
    """F, a family, and the R of a member. The constant c enters the coefficients."""
    P, Q = (random_polynomial(rng, rng.randint(1, 2)) for _ in range(2))
    P += c * y
    if kind == "rational":
        return slope_of(P**3 / Q), RATIONAL, P**3 / Q
    if kind == "darbouxian":
        k = rng.randint(2, 3)
        dx, dy = (Q.diff(z) * P + Q * P.diff(z) / k for z in (x, y))
        # d(Q·P^(1/k) + ∫P^(1/k − 1)/(P + 1) dP), over P^(1/k − 1).
        dx, dy = (d + P.diff(z) / (P + 1) for d, z in ((dx, x), (dy, y)))
        return -dx / dy, IntegralClass(kind, k), P ** (1 - k) * dy**k
    if kind == "liouvillian":
        # d(Q·exp(P²) + ∫exp(P²) dP).
        dx, dy = (Q.diff(z) + (2 * P * Q + 1) * P.diff(z) for z in (x, y))
        return -dx / dy, IntegralClass(kind), 2 * P * P.diff(y) + dy.diff(y) / dy
    # Airy's equation for P as a function of x. R is minus half the Schwarzian derivative of P in y.
    bend = P.diff(y, 2) / P.diff(y)
    return (x - P**2 - P.diff(x)) / P.diff(y), IntegralClass(kind), bend**2 / 4 - bend.diff(y) / 2


def verdicts_at(p, F, family, degree, rng):
    """At a random place over p: whether the kernels exclude the family to this degree, and whether the checker does."""
    space, (slope,) = convert((x, y), {"F": F})
    roots = [r for r in range(p) if r * r % p == 2] if space.field.minimal else [0]
    place = Place(p, roots[0], random_point(rng, p, space.field.parameters)) if roots else None
    reduction = Sampler(space.field, slope).reduce(place) if place else None
    lane = reduction.lane(rng) if reduction else None
    if lane is None:
        return []
    probe = Probe(lane) if family == RATIONAL else probe_on_line(reduction, degree, [family], rng)
    (floors,) = Backends("cpu", 1).floors([probe], Monitor())
    constants = [*place.values, *([place.root] if space.field.minimal else [])]
    checked = excluded_classes(slope, p, constants, probe.lane.point, probe.slope, {family: degree})
    return [floors[-1] > degree, family in checked]


@pytest.mark.parametrize("c", [Rational(1, 53 * 71), sqrt(2), a], ids=["Q", "sqrt2", "parameter"])
@pytest.mark.parametrize("kind", ["rational", "darbouxian", "liouvillian", "riccati"])
def test_a_planted_integral_is_never_excluded_at_its_own_degree(kind, c):
    """The primes start just above what the test needs, where accidents are most common."""
    outcomes = []
    for seed in range(2 * SCALE):
        rng = Random(f"{kind} {seed}")
        F, family, R = planted(kind, rng, c)
        degree = degree_of(R)
        least = degree + 1 if family == RATIONAL else 3 * degree + 9
        for p in sympy.primerange(max(least, 5), least + 80):
            outcomes += verdicts_at(p, F, family, degree, rng)
    assert len(outcomes) > 20 and not any(outcomes)


@pytest.mark.parametrize("seed", range(2 * SCALE))
@pytest.mark.parametrize("kind", ["rational", "darbouxian", "liouvillian", "riccati"])
def test_a_planted_integral_is_found_at_exactly_the_bound(kind, seed):
    F, _, R = planted(kind, Random(seed), Rational(1, 101 * 311))
    found = hybrid.first_integral(F, degree_of(R), kind, seed=seed)
    assert found and hybrid.check(found)


@pytest.mark.parametrize("p", [101, 103, 311])
def test_primes_in_a_denominator_of_the_integral(p):
    """y − x^p/p has the degree p, and the test at p excludes all below."""
    F = x ** (p - 1)
    assert verdicts_at(p, F, RATIONAL, p - 1, Random(0)) == [True, True]
    assert verdicts_at(p, F, RATIONAL, p, Random(0)) == [False, False]
    if p < 200:
        assert hybrid.first_integral(F, p, "rational").degree == p
        absent = hybrid.first_integral(F, p - 1, "rational")
        assert not absent and (absent.proof is None or hybrid.check(absent))


def test_a_prime_in_a_denominator_of_a_factor():
    """311 is the first prime of a line. The factor of y' = x^310·y + 1 is exp(−x^311/311), and its R is 0."""
    assert hybrid.first_integral(x**310 * y + 1, 0).kind == "liouvillian"
    F = slope_of(log(y + x) * 311 + log(y - x + 1) + x * y * 311)
    assert hybrid.first_integral(F, 4).kind == "darbouxian"


@pytest.mark.parametrize("seed", range(12 * SCALE))
def test_the_elimination_alone_agrees(seed, monkeypatch):
    rng = Random(seed)
    A, B = (
        sum(rng.choice([-2, -1, 1, 3]) * x ** rng.randint(0, 2) * y ** rng.randint(0, 2) for _ in range(n))
        for n in (1, 3)
    )
    F = B / (A + seed % 2 * x**3)
    guided = hybrid.first_integral(F, 7)
    monkeypatch.setattr(CurvatureTests, "ask", lambda *arguments, **keywords: None)
    alone = hybrid.first_integral(F, 7)
    assert [getattr(guided, name, None) for name in ("kind", "k", "R")] == [
        getattr(alone, name, None) for name in ("kind", "k", "R")
    ]
    assert alone or (alone.proof is None and hybrid.check(guided))


@pytest.mark.parametrize("F", [VAN_DER_POL, JOUANOLOU, "(a*(1 - x^2)*y - sqrt(2)*x + 3^(1/3))/y", "I*x - pi*y^3"])
def test_default_bounds_come_with_a_proof(F):
    absent = hybrid.first_integral(F)
    assert dict(absent.bounds) == {"degree": 100, "kind": "riccati", "rational_degree": 10000, "max_k": 6}
    assert hybrid.check(json.dumps(absent.to_dict())) and hybrid.from_dict(absent.to_dict()) == absent
    assert pickle.loads(pickle.dumps(absent)) == absent and not any("probably" in note for note in absent.notes)


def test_every_task_gets_a_proof():
    for absent in (
        hybrid.integrating_factor("x - y^2"),
        hybrid.dsolve(VAN_DER_POL),
        hybrid.plane_dsolve("y", "(1 - x^2)*y - x"),
        hybrid.first_integral("2*x*y + 1", kind="darbouxian"),
    ):
        assert absent.bounds["degree"] == 100 and hybrid.check(absent.to_dict())


def test_high_bounds_need_no_elimination(monkeypatch):
    honest = Backends.relations

    def only_tiny(self, lanes, systems, monitor):
        assert max(system.degree for system in systems) <= 6
        return honest(self, lanes, systems, monitor)

    monkeypatch.setattr(Backends, "relations", only_tiny)
    assert not hybrid.first_integral(JOUANOLOU, 1000)
    assert hybrid.check(hybrid.first_integral(VAN_DER_POL, 30_000, "rational"))


def test_an_equation_too_large_for_a_quick_line_is_still_tested_at_a_point():
    absent = hybrid.first_integral("x^300 + y^3")
    assert (absent.bounds["degree"], absent.bounds["rational_degree"], absent.proof) == (20, 10000, None)


def test_bounds_stop_below_an_integral_that_is_too_dear(monkeypatch):
    monkeypatch.setattr(classes, "is_quick", lambda *arguments: False)
    absent = hybrid.integrating_factor("2*x*y + y^2 + 196")
    assert absent.bounds["degree"] == 98 and hybrid.check(absent)
    assert "suggests a Liouvillian first integral of degree 99" in absent.notes[0]


def test_what_the_tests_point_to_is_found():
    found = hybrid.first_integral("2*x*y + y^2 + 80")
    assert (found.kind, found.degree) == ("liouvillian", 41)
    F = 2 * x * y + y**2 + 80
    assert sympy.cancel(derive(found.R, F, 1) + F.diff(y, 2)) == 0


@pytest.mark.parametrize(
    ("F", "hinted"),
    [(paper.cubic(17, 29), True), ("70*y/x + sqrt(2)", True), ("sqrt(2)*y/x", False), ("a*y/x", False), ("y", False)],
    ids=str,
)
def test_the_hint_of_a_rational_integral(F, hinted):
    absent = hybrid.first_integral(F, 64, "rational")
    assert not absent and any("probably exists" in note and "not proof" in note for note in absent.notes) == hinted


def test_an_absence_by_elimination_has_no_certificate():
    absent = hybrid.first_integral("5*y/x", 4, "rational")
    assert absent.proof is None
    with pytest.raises(hybrid.InputError, match="no certificate"):
        hybrid.check(absent)


@pytest.mark.parametrize(
    "edit",
    [
        {"problem": {"F": "-x/y"}},
        {"problem": {"F": "x - y**2"}},
        {"problem": {"F": "y + x"}},
        {"bounds": {"degree": 104}},
        {"bounds": {"rational_degree": 10007}},
        {"proof": []},
    ],
    ids=str,
)
def test_a_proof_holds_only_for_its_problem_and_bounds(edit):
    record = hybrid.first_integral(VAN_DER_POL).to_dict()
    ((key, value),) = edit.items()
    assert not hybrid.check(record | {key: record[key] | value if key == "bounds" else value})


@pytest.mark.parametrize("prime", [-7, 0, 1, 2, 97, 309, 313 * 3, 10007 * 3])
@pytest.mark.parametrize("position", [0, 1])
def test_a_composite_or_small_prime_is_rejected(position, prime):
    record = hybrid.first_integral(VAN_DER_POL).to_dict()
    record["proof"][position]["prime"] = prime
    assert not hybrid.check(record)


def test_a_false_image_of_a_number_is_rejected():
    record = hybrid.integrating_factor("sqrt(2)*x - y^2", 3).to_dict()
    assert hybrid.check(record)
    record["proof"][0]["root"] += 1
    assert not hybrid.check(record)


def test_a_batch_is_checked_with_its_absences(command, tmp_path):
    records = [hybrid.first_integral(F, 4, "rational").to_dict() for F in ("y", "5*y/x", "y")]
    records[2]["problem"]["F"] = "y/x"
    (tmp_path / "out").write_text("\n".join(map(json.dumps, records)))
    code, out, _ = command("check", tmp_path / "out", "--json")
    assert code == 1 and [json.loads(line)["valid"] for line in out.splitlines()] == [True, None, False]


def test_stored_proofs_still_hold():
    """The samples must never be edited."""
    records = (SAMPLES / "proofs-1.jsonl").read_text().splitlines()
    assert all(map(hybrid.check, records))
    assert pickle.loads((SAMPLES / "proofs-1.pickle").read_bytes()) == list(map(hybrid.from_dict, records))
