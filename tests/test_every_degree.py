"""Answers for every degree: the bound on all curves, the classes that are empty, and the check of their proofs."""

import copy
import json
import pickle
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from flint import fmpq, fmpq_mat
from oracles import field_around, monic, random_polynomial, slope_of, x, y

import hybrid
from hybrid import limits
from hybrid.algebra.vector_field import VectorField
from hybrid.singularities import equations, poles
from hybrid.singularities.bounds import Singularities
from hybrid.singularities.simplex import bounding_weights
from hybrid.solvers.every_degree import curves as steering
from hybrid.text.problems import read_field

a, b, z = sympy.symbols("a b z")
VAN_DER_POL = "x' = y, y' = (1 - x^2)y - x"
SELKOV = "x' = -x + 2y/25 + x^2 y, y' = 3/5 - 2y/25 - x^2 y"
LOTKA_VOLTERRA = "x' = x(2 - y), y' = y(x - 3)"
EVERYTHING = ("curves", "rational", "darbouxian", "liouvillian")


def checked(result):
    assert hybrid.check(json.loads(json.dumps(result.to_dict())))
    return result


def singularities_of(A, B):
    problem = read_field(A, B).converted()
    return Singularities(problem.space.field, VectorField.of(*problem.rates).reduced)


def in_chart(A, B, rng):
    """The field after a random projective map, with that map's forms."""
    while True:
        matrix = sympy.Matrix(3, 3, lambda i, j: rng.randint(-2, 2))
        if matrix.det():
            break
    forms = list(matrix * sympy.Matrix([x, y, 1]))
    degree = max(sympy.total_degree(rate, x, y) for rate in (A, B))
    P, Q = (homogeneous(rate, degree, forms) for rate in (A, B))
    # The form P·dy − Q·dx, pulled back.
    top, side, below = forms
    dx, dy = ([below * f.diff(v) - f * below.diff(v) for v in (x, y)] for f in (top, side))
    return sympy.expand(P * dy[1] - Q * dx[1]), sympy.expand(Q * dx[0] - P * dy[0]), forms


def homogeneous(f, degree, forms):
    top, side, below = (sympy.Poly(form, x, y) for form in forms)
    return sum(top**i * side**j * below ** (degree - i - j) * c for (i, j), c in sympy.Poly(f, x, y).terms()).as_expr()


def test_van_der_pol_has_no_curve_and_no_liouvillian_integral():
    curves, integral = checked(hybrid.invariant_curves(VAN_DER_POL)), checked(hybrid.first_integral(VAN_DER_POL))
    assert curves.reason == "no invariant curve, of any degree" and curves.bounds == {"degree": 30}
    assert integral.any_degree == EVERYTHING and integral.reason.startswith(
        "no Liouvillian first integral, of any degree"
    )
    assert (integral.bounds["degree"], integral.bounds["rational_degree"]) == (100, 10_000)
    assert "no Liouvillian first integral, of any degree" in checked(hybrid.integrating_factor(VAN_DER_POL)).reason
    assert checked(hybrid.dsolve(VAN_DER_POL)).any_degree == EVERYTHING


@pytest.mark.parametrize(
    "field",
    [
        *(f"x' = y^{d} - x^{d + 1}, y' = 1 - x^{d} y" for d in (2, 3, 4)),
        SELKOV,
        "x' = y, y' = m*(1 - x^2)y - x",
        "x' = y, y' = sqrt(2)*(1 - x^2)y - I x",
        "x' = y, y' = pi*(1 - x^2)y - x",
    ],
)
def test_fields_with_no_curve(field):
    result = checked(hybrid.invariant_curves(field))
    assert not result and "curves" in result.any_degree


CURVES = {
    "cusp": [y**2 - x**3],
    "higher cusp": [y**3 - x**4 - x**2 * y**2],
    "tacnode": [y**2 - x**4 - y**3],
    "two tangent conics": [y - x**2, y + x**2 + x * y],
    "conjugate branches": [x**2 + y**2 + x**3],
    "conjugate points": [(x**2 - 2) ** 2 + y**3 - y**2],
    "conjugate lines": [x**2 - 3 * y**2, x - 1],
    "tangent at infinity": [y - x**3, y],
    "irrational": [y**2 - sympy.sqrt(2) * x**3 - x**2],
    "parameter": [y**2 - a * x**2 - x**3],
}


@pytest.mark.parametrize("seed", range(2 * SCALE))
@pytest.mark.parametrize("name", CURVES)
def test_no_bound_is_below_a_planted_curve(name, seed):
    rng, planted = Random(f"{name} {seed}"), CURVES[name]
    A, B = field_around(planted, rng, degree=0 if name == "parameter" else seed % 2 * 2)
    degrees = [sympy.total_degree(f, x, y) for f in planted]
    bound = singularities_of(A, B).curve_bound()
    assert bound.degree >= sum(degrees)
    A, B, forms = in_chart(A, B, rng)
    moved = [sympy.total_degree(homogeneous(f, n, forms).expand(), x, y) for f, n in zip(planted, degrees, strict=True)]
    in_other_chart = singularities_of(A, B).curve_bound()
    assert in_other_chart.degree >= sum(moved)


@pytest.mark.parametrize("name", CURVES)
def test_a_planted_curve_is_in_the_list_for_every_degree(name):
    result = checked(hybrid.invariant_curves(*field_around(CURVES[name], Random(name), 0), 6))
    assert monic(CURVES[name]) <= monic(curve.polynomial for curve in result.curves)
    assert "curves" in result.any_degree


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_a_planted_integral_is_never_denied(seed):
    rng = Random(seed)
    f, g, h = (random_polynomial(rng, degree, 4) + x * (n + 1) + y * (7 + n) for n, degree in enumerate((1, 2, 1)))
    irrational = sympy.sqrt(2)
    planted = {
        "rational": slope_of(f**7 * h**3 / g**5),
        "darbouxian": slope_of(irrational * sympy.log(f) + sympy.log(g) + x / h**2),
        # Linear in g/h over the variable f/h.
        "liouvillian": linear_slope(f / h, g / h, rng),
    }
    for kind, F in planted.items():
        for result in (hybrid.first_integral(F, 1, kind), hybrid.integrating_factor(F, 0)):
            assert kind not in result.any_degree
            assert not result.any_degree or hybrid.check(replace_bounds(result))


def linear_slope(u, v, rng):
    """The equation dv/du = (u + r/u + 1/u³)·v + 1, in x and y."""
    rate = (u + sympy.Rational(rng.randint(1, 9), 7) / u + u**-3) * v + 1
    return sympy.cancel(-(v.diff(x) - rate * u.diff(x)) / (v.diff(y) - rate * u.diff(y)))


def replace_bounds(result):
    """The record, with an absence that needs no elimination."""
    record = result.to_dict()
    if result or result.proof is not None:
        return record
    return record | {
        "task": "first-integral",
        "bounds": {"kind": "rational", "degree": 0},
        "reason": "no rational first integral, of any degree",
    }


@pytest.mark.parametrize("value", ["2", "7/3", "10/3", "2 + sqrt(-3)"])
def test_nothing_is_claimed_of_lins_netos_family(value):
    """The members look alike at their singular points, and infinitely many have a rational first integral."""
    A, B = f"(x^3 - 1)*(x - ({value})*y^2)", f"(y^3 - 1)*(y - ({value})*x^2)"
    own = singularities_of(A, B)
    assert own.obstacle() is None and own.curve_bound() is None
    assert hybrid.first_integral(f"({B})/({A})", 4, "rational").any_degree == ()


@pytest.mark.parametrize("value", ["sqrt(2)", "a"])
def test_lins_netos_family_has_nine_lines_outside_its_rational_members(value):
    """Lins Neto proved that the rational members are those over Q(√−3)."""
    assert singularities_of(f"(x^3 - 1)*(x - {value}*y^2)", f"(y^3 - 1)*(y - {value}*x^2)").curve_bound().degree == 9


def test_hermites_equation_at_a_whole_and_at_a_half_index():
    whole = checked(hybrid.invariant_curves("1", "y^2 + 2*x*y + 160"))
    (curve,) = whole.curves
    assert whole.any_degree == ("curves", "rational") and whole.bounds["degree"] == 81
    hermite = sympy.hermite(80, x)
    assert monic([curve.polynomial]) == monic([y * hermite + hermite.diff(x)])
    assert hybrid.first_integral("y^2 + 2*x*y + 160", 10, "liouvillian").any_degree == ("rational", "darbouxian")
    assert checked(hybrid.first_integral("y^2 + 2*x*y + 161")).any_degree == EVERYTHING
    assert not checked(hybrid.invariant_curves("1", "y^2 + 2*x*y + 161"))


@pytest.mark.parametrize("n", [1, 2, 9, 16])
def test_a_node_with_and_without_a_resonant_term(n):
    resonant = checked(hybrid.invariant_curves("x", f"{n}*y + x^{n}", 4))
    assert [curve.polynomial for curve in resonant.curves] == [x] and "curves" in resonant.any_degree
    linearisable = singularities_of("x", f"{n}*y + x^{n + 1}")
    assert linearisable.obstacle() is None and linearisable.curve_bound() is None


@pytest.mark.parametrize(
    ("F", "kind", "empty"),
    [
        ("-x/y", "rational", ()),
        ("(x + y)/(x - y)", "darbouxian", ("rational",)),
        ("y", "darbouxian", ("rational",)),
        ("a*y/x", "darbouxian", ("rational",)),
        ("2*x*y + 2", "liouvillian", ("curves", "rational", "darbouxian")),
        ("y^2 + x*y", "liouvillian", ("rational", "darbouxian")),
        ("x - y^2", "riccati", EVERYTHING),
        ("(x^2 - 2 - x^2*y^2 - x*y)/x^2", "riccati", ("rational", "darbouxian", "liouvillian")),
        ("exp(x) - y^2", "riccati", ("rational", "darbouxian", "liouvillian")),
    ],
)
def test_the_narrower_classes_beside_an_integral(F, kind, empty):
    found = checked(hybrid.first_integral(F))
    assert (found.kind, found.any_degree) == (kind, empty)
    assert ("of any degree" in str(found)) == bool(empty)


def test_a_factor_past_the_bounds_comes_from_the_curves():
    found = checked(hybrid.integrating_factor("2*x*y + y^2 + 220"))
    assert (found.kind, found.degree, found.bounds["degree"]) == ("liouvillian", 111, 111)
    low = checked(hybrid.integrating_factor("2*x*y + y^2 + 20", 5))
    assert not low and "the invariant curves give a Liouvillian first integral of degree 11" in low.notes[0]


def test_the_bound_ends_a_search_early(monkeypatch):
    honest, degrees = steering.survey_curves, []
    monkeypatch.setattr(steering, "survey_curves", lambda *own: degrees.append(own[3]) or honest(*own))
    assert checked(hybrid.invariant_curves(VAN_DER_POL, degree=1000)).bounds == {"degree": 1000}
    found = checked(hybrid.invariant_curves(LOTKA_VOLTERRA, degree=1000))
    assert found.bounds == {"degree": 1000, "order": 1000} and [own.exponent for own in found.exponential_factors] == [
        x + y
    ]
    assert degrees == [30, 30]
    # The p-curvature vanishes at every place of this one, and an elimination of this degree would be refused.
    assert checked(hybrid.first_integral("sqrt(2)*y/x", 5000, "rational")).bounds["degree"] == 5000
    assert checked(hybrid.first_integral(VAN_DER_POL, 10**6, "liouvillian")).any_degree == EVERYTHING


def test_a_note_gives_a_bound_that_is_not_reached():
    low = checked(hybrid.invariant_curves("1", "y^2 + 2*x*y + 100", 10))
    assert low.reason == "no invariant curve of degree at most 10" and low.any_degree == ("rational",)
    dear = hybrid.invariant_curves("1", "y^2 + 2*x*y + 4000")
    assert dear.bounds == {"degree": 30} and "add up to at most 51" in low.notes[0] and "at most 2001" in dear.notes[0]


def test_the_bound_proves_a_list_that_the_primes_leave_open(monkeypatch):
    monkeypatch.setattr("hybrid.search.curves.survey.count_at", lambda *arguments: None)
    monkeypatch.setattr("hybrid.search.curves.survey._MOST_PLACES", 2)
    assert checked(hybrid.invariant_curves(VAN_DER_POL)).proof is None
    found = checked(hybrid.invariant_curves("1", "y^2 + 2*x*y + 10"))
    assert found.complete and found.proof is None and "curves" in found.any_degree


def test_a_curve_of_singular_points_past_the_degree_leaves_the_list_open():
    A, B = ("y*(x^2 + y^3 + 1)", "((1 - x^2)*y - x)*(x^2 + y^3 + 1)")
    assert checked(hybrid.invariant_curves(A, B, 2)).any_degree == ("rational",)
    assert checked(hybrid.invariant_curves(A, B, 3)).any_degree == ("curves", "rational")


def test_what_is_found_makes_no_assumption():
    assert hybrid.first_integral("pi*y/x + E").any_degree == ()
    absent = checked(hybrid.invariant_curves("y", "(pi - x^2)*y - E*x"))
    assert "curves" in absent.any_degree and absent.assumptions
    assert not hybrid.check(absent.to_dict() | {"assumptions": []})


@pytest.mark.parametrize("limit", ["RESOLUTION_POINTS", "CHART_TERMS", "SADDLE_NODE_MULTIPLICITY"])
def test_past_a_limit_the_answer_stays_within_its_bounds(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    result = hybrid.invariant_curves(VAN_DER_POL)
    assert result.reason == "no invariant curve of degree at most 30" and result.any_degree == ()


def test_a_node_past_the_limit_on_depth_is_taken_to_have_any_number_of_branches(monkeypatch):
    assert singularities_of("x", "9*y + x^9").curve_bound().degree == 1
    monkeypatch.setattr(limits, "RESOLUTION_DEPTH", 3)
    bound = singularities_of("x", "9*y + x^9").curve_bound()
    assert bound is None or bound.degree > 1


@cache
def record_of(name):
    calls = {
        "van der Pol": lambda: hybrid.first_integral(VAN_DER_POL, 4),
        "Jouanolou": lambda: hybrid.invariant_curves("y^2 - x^3", "1 - x^2*y", 5),
        "Bessel": lambda: hybrid.first_integral("(x^2 - 2 - x^2*y^2 - x*y)/x^2"),
        "Qin": lambda: hybrid.invariant_curves("1 - x^2 - x*y - 2*y^2 - 2*y", "x^2 + x*y + 2*x", 3),
    }
    return calls[name]().to_dict()


@pytest.mark.parametrize("name", ["van der Pol", "Jouanolou", "Bessel", "Qin"])
def test_check_rejects_each_edited_step(name):
    record = record_of(name)
    proof, edits = record["degree_proof"], []
    assert hybrid.check(record)
    for n, point in enumerate(proof["points"]):
        edits += [(n, "centre", [*point["centre"][:-1], f"{centre} + 5"]) for centre in point["centre"][-1:]]
        edits += [(n, "weights", [f"{weight} + 7" for weight in point["weights"]])]
        edits += [(n, "tangent", "x + 11*y")] if point["tangent"] else []
    for n, key, value in edits:
        edited = copy.deepcopy(record)
        edited["degree_proof"]["points"][n][key] = value
        assert not hybrid.check(edited), (n, key)
    assert not hybrid.check(record | {"degree_proof": proof | {"bound": proof["bound"] - 1}})
    assert not hybrid.check(record | {"degree_proof": None})
    assert not hybrid.check(record | {"any_degree": [*record["any_degree"], "riccati"]})


def test_check_rejects_claims_that_are_false():
    bessel, qin = record_of("Bessel"), record_of("Qin")
    for edit in ({"curves": []}, {"tests": []}, {"curves": ["x", "x"]}):
        assert not hybrid.check(bessel | {"degree_proof": bessel["degree_proof"] | edit})
    assert not hybrid.check(bessel | {"any_degree": list(EVERYTHING)})
    assert not hybrid.check(qin | {"result": qin["result"] | {"curves": [], "complete": False}})
    for F, claims in (("-x/y", EVERYTHING[1:2]), ("y", EVERYTHING[1:3]), ("y^2 + x*y", EVERYTHING[1:])):
        assert not hybrid.check(hybrid.first_integral(F).to_dict() | {"any_degree": list(claims)})
    # The same points and weights would bound the curves of this equation by 0, but for the value at its saddle-node.
    hermite = hybrid.first_integral("y^2 + 2*x*y + 21", 4, "liouvillian").to_dict()
    assert not hybrid.check(hermite | {"problem": {"F": "y**2 + 2*x*y + 20"}})


def test_check_refuses_a_reducible_polynomial_for_a_point():
    """Two points taken for conjugates would share their unknowns."""
    record = hybrid.first_integral("x*y/(x^2 - 2)", 0, "rational").to_dict() | {"any_degree": ["rational"]}
    proof = {"points": [{"parent": None, "centre": ["x**2 - 2", "y"]}], "generators": ["w"]}
    record |= {"problem": {"F": "y/(x**2 - 2)"}, "proof": None, "degree_proof": proof}
    assert hybrid.check(record)
    proof["points"][0]["centre"][0] = "x**2 - 4"
    assert not hybrid.check(record | {"problem": {"F": "sqrt(3)*y/(x**2 - 4)"}})


def test_check_catches_a_fault_in_the_search_of_the_bound(monkeypatch):
    honest = equations._at_last_point
    monkeypatch.setattr(equations, "_at_last_point", lambda point, germ, first: [*honest(point, germ, first), first])
    wrong = hybrid.invariant_curves("1", "y^2 + 2*x*y + 100", 3)
    assert "curves" in wrong.any_degree and not hybrid.check(wrong)


def with_curves(A, B, curves):
    problem = read_field(A, B).converted()
    own = Singularities(problem.space.field, VectorField.of(*problem.rates))
    return own.plane, list(own.points()), [problem.space.fraction(f).num for f in curves]


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_no_pole_of_a_planted_exponent_passes_its_bound(seed):
    rng = Random(seed)
    f, g = x + rng.randint(1, 5) * y + 1, y - rng.randint(1, 5) * x**2
    m, n, k = (rng.randint(1, 3) for _ in range(3))
    exponent = (x**k * f**m * g**n + 1) / (f**m * g**n)
    F = slope_of(exponent + sympy.sqrt(2) * sympy.log(f) + sympy.log(g))
    bounds = poles.highest_poles(*with_curves(sympy.denom(F), sympy.numer(F), [f, g]))
    assert bounds.on_curves[0] >= m and bounds.on_curves[1] >= n and bounds.at_infinity >= k


@pytest.mark.parametrize("seed", range(20 * SCALE))
def test_the_simplex_method_finds_the_best_vertex(seed):
    rng, count, limited = Random(seed), 5, range(1, 5)
    rows = [[rng.randint(-3, 3) for _ in range(count)] for _ in range(2)]
    rows[0][0] = rng.randint(1, 3)
    echelon = [row for row in fmpq_mat(rows).rref()[0].tolist() if any(row)]
    weights = bounding_weights(echelon, count, 0, limited)
    symbols, best = sympy.symbols("z:5"), 0
    for choice in product([None, 0], *[[None, 0, 1]] * 4):
        fixed = [s - value for s, value in zip(symbols, choice, strict=True) if value is not None]
        if len(fixed) == count - len(echelon):
            for point in sympy.linsolve([*(sympy.Matrix(rows) * sympy.Matrix(symbols)), *fixed], symbols):
                if not point.free_symbols and min(point) >= 0 and max(point[1:]) <= 1:
                    best = max(best, point[0])
    assert sum(w for w in weights if w > 0) == fmpq(sympy.S(best).p, sympy.S(best).q) and weights[0] <= 0
    assert fmpq_mat([*echelon, [weights[0] - 1, *weights[1:]]]).rank() == len(echelon)
    assert bounding_weights([[fmpq(1), fmpq(-1)]], 2, 0, ()) is None


def test_results_for_every_degree_are_stored():
    """The samples must never be edited."""
    folder = Path(__file__).parent / "samples"
    records = [json.loads(line) for line in (folder / "every-degree-1.jsonl").read_text().splitlines()]
    results = pickle.loads((folder / "every-degree-1.pickle").read_bytes())
    assert list(map(hybrid.from_dict, records)) == results and all(map(hybrid.check, records))
    assert {result.task for result in results} == {"first-integral", "integrating-factor", "curves", "points"}


def test_an_older_record_claims_nothing_for_every_degree():
    record = hybrid.first_integral("-x/y").to_dict()
    assert record.pop("any_degree") == []
    older = hybrid.from_dict(record)
    assert older.any_degree == () and older.to_dict() == record and older == replace(older, any_degree=())
