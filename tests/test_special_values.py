"""The special values of a parameter."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import field_around, random_polynomial, x, y
from term_order import in_order

import hybrid
from hybrid.algebra.components import Line
from hybrid.algebra.polynomial import plane_monomials
from hybrid.algebra.primes import modular_ring
from hybrid.algebra.vector_field import VectorField
from hybrid.search.curves.divisor import last_terms
from hybrid.search.special import scans
from hybrid.search.special.flows import last_terms_of_many
from hybrid.solvers.curves import special_values as solver

a = sympy.Symbol("a")
# It has two conjugate parabolas where the coefficient of x is 2.
DUFFING = ("y", "-a*x - x^3 - 3*y", None, 4)


@pytest.fixture(autouse=True)
def fewer_primes(monkeypatch):
    monkeypatch.setattr(scans, "_CHEAP_WORK", 0)
    monkeypatch.setattr(scans, "_LEAST_PRIMES", 4)
    monkeypatch.setattr(scans, "_LANE_PRIMES", 4)


def found_values(A, B, degree=None):
    """By value, with each curve checked by SymPy."""
    result = hybrid.special_values(A, B, degree=degree)
    for own in result.values:
        at_value = [sympy.S(rate).subs(a, own.value) for rate in (A, B)]
        for curve in own.curves:
            f = curve.polynomial
            assert vanishes(at_value[0] * f.diff(x) + at_value[1] * f.diff(y) - curve.cofactor * f)
    assert result.parameter == a and hybrid.check(result.to_dict())
    return {own.value: own for own in result.values}


def vanishes(expr):
    for root in expr.atoms(sympy.CRootOf):
        expr = sympy.rem(expr.xreplace({root: a}), root.poly.as_expr(a), a)
    return sympy.expand(expr) == 0


def planted(q, seed):
    """A cubic family that has a conic where q vanishes."""
    rng = Random(seed)
    conic = 11 * x**2 + 13 * y**2 + random_polynomial(rng, 1)
    A, B = field_around([conic], rng, 2)
    return A + q * random_polynomial(rng, 1), B + q * random_polynomial(rng, 2), conic


@pytest.mark.thorough
def test_the_speeds_of_fishers_waves(monkeypatch):
    monkeypatch.undo()
    values = found_values(y, -a * y - x * (1 - x))
    assert list(values)[:3] == [-5 / sympy.sqrt(6), 0, 5 / sympy.sqrt(6)] and len(values) == 5
    assert values.pop(0).first_integral.kind == "rational"
    assert all(36 * value**4 == 625 and own.first_integral.kind == "darbouxian" for value, own in values.items())


@pytest.mark.parametrize(
    "q",
    [98765432109876543211 * a - 12345678901234567891, a**3 - a - 1, (7 * a - 3) ** 2 * (13 * 17 * a + 1)],
    ids=["twenty digits", "cubic", "double, and with no image at two primes"],
)
def test_planted_values(q):
    for seed in range(SCALE):
        A, B, conic = planted(q, seed)
        values = found_values(A, B, 3)
        assert set(values) == set(sympy.Poly(q).all_roots())
        assert all(sympy.cancel(own.curves[0].polynomial / conic).is_number for own in values.values())


@pytest.mark.parametrize("q", [a**2 - 2, 1009 * a - 2003], ids=str)
def test_a_member_that_is_p_closed(q):
    """Where q vanishes this is a Lotka–Volterra field with a Darbouxian first integral."""
    values = found_values(x * (a - a * x - (a + 1) * y), y * (-1 + 2 * x + y) + q, 2)
    for root in sympy.Poly(q).all_roots():
        assert {y, x + y - 1} <= {curve.polynomial for curve in values[root].curves}


@pytest.mark.parametrize(
    ("rates", "q"),
    [
        ((x * (y + 1) + a**4, x**2 + y**2 + 1), a),
        ((x * (y + 1) + (a**2 - 3) ** 5, x**2 + y**2 + 1), a**2 - 3),
        ((x * (y + 1) + (a**2 - 3) ** 4, (1 + a) * x**2 + y**2 + 1), a**2 - 3),
        ((x**2 * (y + 1) + (3 * a - 1) ** 3, x**2 + a * y**2 + 1), 3 * a - 1),
    ],
    ids=["fourfold", "irrational", "in a family that moves", "on a multiple line"],
)
def test_a_multiple_root(rates, q):
    values = found_values(*rates, 2)
    for root in sympy.Poly(q).all_roots():
        assert x in [curve.polynomial for curve in values[root].curves]


@pytest.mark.parametrize(
    ("factor", "value", "parts"),
    [
        (x * y - a, 0, {x, y}),
        ((x - y**2) * (x**2 + y + 2) + 10**12 * a - 7, sympy.S(7) / 10**12, {x - y**2, x**2 + y + 2}),
        ((a - 5) * x**3 + y - 1, 5, {y - 1}),
    ],
    ids=["falls apart", "falls into the bound", "drops into the bound"],
)
def test_a_curve_of_singular_points_that_changes(factor, value, parts):
    values = found_values(factor * (y**2 + x), factor * (x**2 + y + 1), 2)
    assert {curve.polynomial for curve in values[value].curves} == parts


def test_a_number_field_with_no_split_prime():
    """The Galois group is the whole symmetric one."""
    q = a**9 - a - 1
    result = hybrid.special_values(*planted(q, 1)[:2], degree=2)
    assert {own.value for own in result.values} == set(sympy.Poly(q).all_roots())
    assert not any("prime is left" in note for note in result.notes)


def test_a_family_with_none_returns_no_value_of_one_prime(monkeypatch):
    A, B, _ = planted(a - 1, 0)
    lifts, lift = [], scans.lift_value
    monkeypatch.setattr(scans, "lift_value", lambda *arguments: lifts.append(lift(*arguments)) or lifts[-1])
    with pytest.raises(hybrid.Undecided, match=r"no proof.*mod 13, 17.*could miss"):
        hybrid.special_values(A, B + 13 * 17 * x**2, degree=2)
    assert len(lifts) >= 2 and not any(lifts)


def test_a_false_candidate_is_not_certified(monkeypatch):
    monkeypatch.setattr(solver, "degenerate_values", lambda family: [scans.fmpz_poly([-3, 1])])
    assert [own.value for own in hybrid.special_values(*DUFFING).values] == [2]


def test_conjugates_differ_over_a_number_field():
    assert set(found_values(y, -(a - sympy.sqrt(2)) * x - x**3 - 3 * y, 4)) == {2 + sympy.sqrt(2)}


def test_marks_and_generic_curves():
    values = found_values(x * (1 - y), a * y * (x - 1), 3)
    assert [curve.polynomial for curve in values[-1].curves] == [x - y] and values[-1].first_integral is None
    assert (values[0].gains_factor, values[0].drops_degree, values[-1].gains_factor) == (True, False, False)
    (van_der_pol,) = found_values(y, a * (1 - x**2) * y - x, 3).values()
    assert van_der_pol.value == 0 and van_der_pol.drops_degree and not van_der_pol.gains_factor


def test_a_simpler_class_with_no_new_curve():
    values = found_values(x, a * y, 3)
    assert {-2, -1, sympy.S(2) / 3, 3} <= set(values)
    assert all(value.is_Rational and own.first_integral.kind == "rational" for value, own in values.items())
    (riccati,) = found_values(1, y**2 + x + (7 * a - 3) * y**3 * x**2, 2).values()
    assert (riccati.value, riccati.curves, riccati.first_integral.kind) == (sympy.S(3) / 7, (), "riccati")


def test_a_value_at_which_the_equation_is_undefined():
    with pytest.raises(hybrid.Undecided, match="no special value"):
        hybrid.special_values("y' = x/a + y^2", degree=2)


def test_check_rejects_near_misses():
    record = hybrid.special_values(*DUFFING).to_dict()
    (own,) = record["result"]["values"]
    for change in (
        {"value": "3"},
        {"value": "a"},
        {"curves": [own["curves"][0] | {"cofactor": "1"}]},
        {"curves": [], "first_integral": None},
        {"first_integral": hybrid.first_integral("-x/y").to_dict()},
        {"drops_degree": True},
    ):
        assert not hybrid.check(record | {"result": record["result"] | {"values": [own | change]}})
    assert not hybrid.check(record | {"result": record["result"] | {"parameter": "b"}})


def test_stored_samples_load_whole():
    samples = Path(__file__).parent / "samples"
    records = [json.loads(line) for line in (samples / "special-1.jsonl").read_text().splitlines()]
    results = pickle.loads((samples / "special-1.pickle").read_bytes())
    assert list(map(hybrid.from_dict, records)) == results and all(map(hybrid.check, records))
    assert in_order([result.to_dict() for result in results]) == in_order(records)
    assert str(results[0]).count("curve: ") == 3


def test_executors_and_checkpoints_change_nothing(tmp_path):
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments, **keywords):
            self.tasks += 1
            return super().submit(*arguments, **keywords)

    plain = hybrid.special_values(*DUFFING)
    with Counting(2) as pool:
        assert hybrid.special_values(*DUFFING, executor=pool, checkpoint=tmp_path / "lanes") == plain
    assert pool.tasks > len(plain.primes)
    assert hybrid.special_values(*DUFFING, checkpoint=tmp_path / "lanes") == plain


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("y", "-a*y - b*x"), "fix all but one"),
        (("y", "-a*y - b*x", "b"), "fix all but b"),
        (("y", "-a*y - x", "b"), "b is no parameter"),
        (("y", "-a*y - x", "a + 1"), "one name"),
        (("y", "-y - x"), "no parameter"),
        (("y", "-exp(a)*y - x"), "rational in its parameter"),
        (("y", "-a*y - x", None, 61), "60"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.special_values(*arguments)


def test_other_outcomes():
    with pytest.raises(hybrid.Undecided, match="rational first integral already") as stop:
        hybrid.special_values("y", "a*x^2 - x")
    assert stop.value.first_integral.kind == "rational"
    with pytest.raises(hybrid.Undecided, match="time limit"):
        hybrid.special_values("y", "-a*y - x*(1 - x)", degree=60, timeout=0.5)
    assert any("special_values" in note for note in hybrid.first_integral("x' = y, y' = -a y - x(1 - x)").notes)


def test_command_and_batch(command, tmp_path):
    code, output, _ = command("special", "x' = y, y' = k(1 - x^2)y - x", "--parameter", "k", "--degree", "2")
    assert code == 0 and "where the degree drops: k = 0" in output and "not proved complete" in output
    assert command("special", "y", "a y + b x")[0] == 2
    (tmp_path / "in.csv").write_text("task,A,B,parameter,degree\nspecial,x(1 - y),k y(x - 1),k,1\n")
    code, output, _ = command("batch", tmp_path / "in.csv", "--threads", "1")
    record = json.loads(output)
    assert (code, record["task"]) == (0, "special-values")
    assert [own["value"] for own in record["result"]["values"]] == ["-1", "0"]


@pytest.mark.parametrize(("p", "degree"), [(13, 1), (17, 2), (97, 2), (31, 3), (97, 4)])
def test_flows_found_together_are_those_found_one_by_one(p, degree):
    rng, ring = Random(p), modular_ring(p)
    monomials = list(plane_monomials(degree))
    fields = [
        VectorField(*(ring.from_dict({m: rng.randrange(1, p) for m in monomials}) for _ in "AB")) for _ in range(3)
    ]
    line = Line.random(p, rng)
    assert last_terms_of_many(fields, line) == [last_terms(D, line) for D in fields]
