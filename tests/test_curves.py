"""Invariant curves, exponential factors and Darboux's first integrals."""

import json
import pickle
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from flint import nmod_mpoly_ctx
from oracles import assert_first_integral, field_around, monic, random_polynomial, x, y
from term_order import in_order

import hybrid
from hybrid.algebra.vector_field import VectorField
from hybrid.search.curves import survey as search

a, b = sympy.symbols("a b")
FIRST_PRIME = 71
VAN_DER_POL = ("y", "(1 - x^2)*y - x")


def found_curves(A, B, degree=None, complete=True):
    """With each identity checked by SymPy."""
    result = hybrid.invariant_curves(A, B, degree)
    A, B = sympy.S(A), sympy.S(B)
    for curve in result.curves:
        f = curve.polynomial
        assert sympy.cancel(A * f.diff(x) + B * f.diff(y) - curve.cofactor * f, extension=True) == 0
    for factor in result.exponential_factors:
        E = factor.exponent
        assert sympy.cancel(A * E.diff(x) + B * E.diff(y) - factor.cofactor, extension=True) == 0
    assert result.complete == complete and hybrid.check(result.to_dict())
    return result


def polynomials(result):
    return monic(curve.polynomial for curve in result.curves)


@pytest.mark.parametrize(
    "planted",
    [
        [x**2 + (10**50 + 7) * y**2 - 3**104 * x + 1, (2**166 + 1) * x - y + 7**59],
        [y**2 - x**3 + x - 1, x - y],
        [x**3 - 2 * y**3],
        [sympy.resultant(a**3 - a - 1, x + a * y + a**2, a)],
        [x**2 + y**2 - FIRST_PRIME],
        [x + y + 1, x + (FIRST_PRIME + 1) * y + 1],
        [FIRST_PRIME * x**2 + y + 1],
        [y**2 - (x + sympy.sqrt(2)) * x, x + sympy.sqrt(3) * y - 1],
        [x**2 - a * y**2 + b, x + a * y],
    ],
    ids=["large", "cubic", "binomial", "triple", "splits", "collapses", "drops", "numbers", "parameters"],
)
def test_planted_curves(planted):
    A, B = field_around(planted, Random(1))
    assert polynomials(found_curves(A, B, 30 if sympy.Tuple(*planted).has(FIRST_PRIME) else 4)) == monic(planted)


def test_the_first_prime_is_the_one_that_the_planted_tests_spoil():
    assert hybrid.invariant_curves(*VAN_DER_POL).proof[0].prime == FIRST_PRIME


def test_the_bound_is_on_the_components():
    triple = sympy.resultant(a**3 - a - 1, x + a * y + a**2, a)
    result = found_curves(*field_around([triple, x**2 + 2 * y**2 - 1], Random(2), 0), 1)
    assert polynomials(result) == monic([triple])
    (lines,) = result.components
    point = {x: 2, y: 5}
    assert len(lines) == 3 and all(line.diff(x).is_number and line.diff(y).is_number for line in lines)
    assert abs(sympy.prod(complex(line.subs(point).n(20)) for line in lines) - triple.subs(point)) < 1e-9


def test_a_field_that_is_p_closed_at_half_of_the_primes():
    for seed in range(3):
        result = hybrid.invariant_curves("x - y", "x + y", 15 + seed, seed=seed)
        assert polynomials(result) == {x**2 + y**2} and result.complete and result.proof[0].prime % 4 == 3
    assert set(result.components[0]) == {x + sympy.I * y, x - sympy.I * y}
    assert_first_integral(result.first_integral.expr, (x + y) / (x - y))


@pytest.mark.parametrize("ratio", [a, sympy.sqrt(2)])
def test_a_first_integral_proves_the_list_where_every_place_is_p_closed(ratio):
    H = sympy.log(x) + ratio * sympy.log(y) + sympy.log(x + y + 1)
    A, B = (sympy.cancel(x * y * (x + y + 1) * slope) for slope in (H.diff(y), -H.diff(x)))
    result = found_curves(A, B)
    assert polynomials(result) == {x, y, x + y + 1} and result.proof is None


def test_a_level_curve_that_is_algebraic_by_exception_is_listed():
    """Both quotients are 1 on y = x, which is no pole of the first integral."""
    H = sympy.log(x / y) + a * sympy.log((x + 1) / (y + 1))
    assert x - y in polynomials(found_curves(*sympy.fraction(sympy.cancel(-H.diff(y) / H.diff(x)))))


def undetermined_coefficients(A, B):
    """The invariant curves of degree at most 2 of a quadratic field, by a Gröbner basis for each leading term."""
    monomials, found = [sympy.S.One, y, x, y**2, x * y, x**2], set()
    for size in range(1, 6):
        unknowns, k = sympy.symbols(f"c:{size}"), sympy.symbols("k:3")
        f = monomials[size] + sum(c * m for c, m in zip(unknowns, monomials, strict=False))
        defect = A * f.diff(x) + B * f.diff(y) - (k[0] + k[1] * x + k[2] * y) * f
        basis = sympy.groebner(sympy.Poly(defect, x, y).coeffs(), *k, *unknowns, order="grevlex")
        if basis.exprs != [1]:
            for solution in sympy.solve(basis.exprs, [*k, *unknowns], dict=True):
                found |= {factor for factor, _ in sympy.factor_list(f.subs(solution), extension=True)[1]}
    return monic(found)


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_quadratic_fields_agree_with_undetermined_coefficients(seed):
    rng = Random(seed)
    if seed % 2:
        A, B = field_around([random_polynomial(rng, 2)], rng)
    else:
        first, second = x + 1, y + rng.randint(2, 9) * x
        rates = [line * random_polynomial(rng, 1) for line in (first, second)]
        A, B = sympy.Matrix([first, second]).jacobian([x, y]).solve(sympy.Matrix(rates)).expand()
    result = found_curves(A, B, 2)
    assert monic(part for parts in result.components for part in parts) == undetermined_coefficients(A, B)


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_the_curves_on_a_line_are_the_invariant_factors_of_the_divisor(seed):
    rng, p = Random(seed), 23
    ring = nmod_mpoly_ctx.get(("z", 2), modulus=p, ordering="lex")
    planted = field_around([random_polynomial(rng, 1 + seed % 3)], rng, 2)
    D = VectorField(*(ring.from_dict({m: int(c) % p for m, c in sympy.Poly(f, x, y).terms()}) for f in planted))
    x_p, y_p = ring.gens()
    for _ in range(p):
        x_p, y_p = D(x_p), D(y_p)
    factors = [f for f, _ in (D.A * y_p - D.B * x_p).factor()[1] if divmod(D(f), f)[1].is_zero()]
    _, found = search.read_divisor(D, 200, rng, lambda share: None)
    assert sorted(str(c.polynomial / c.polynomial.leading_coefficient()) for c in found) == sorted(map(str, factors))


def test_a_curve_of_high_degree():
    n = 40
    H = sympy.hermite(n, x)
    assert polynomials(found_curves(1, y**2 + 2 * x * y + 2 * n, n + 1)) == monic([H * y + H.diff(x)])
    assert not hybrid.invariant_curves(1, y**2 + 2 * x * y + 2 * n, n)


def test_exponential_factors_on_multiple_curves():
    result = found_curves((x**2 + 1) ** 2, x * y + y**2 + 1, 3)
    assert polynomials(result) == {x**2 + 1}
    assert {1 / (x**2 + 1), x / (x**2 + 1)} <= {factor.exponent for factor in result.exponential_factors}
    result = found_curves(x**4, y, 2)
    assert {1 / x, x**-2, x**-3} <= {factor.exponent for factor in result.exponential_factors}
    assert_first_integral(result.first_integral.expr, y / x**4)


def test_the_divergence_gives_an_integrating_factor():
    result = found_curves(1, y**2 + 2 * x * y + 2, 4)
    assert result.first_integral.kind == "liouvillian"
    assert_first_integral(result.first_integral.expr, y**2 + 2 * x * y + 2)


def test_curves_of_singular_points_and_rational_fields():
    circle = x**2 + y**2 - 1
    assert polynomials(found_curves(y * circle, ((1 - x**2) * y - x) * circle, 5)) == {circle}
    assert not hybrid.invariant_curves(y * circle, ((1 - x**2) * y - x) * circle, 1)
    assert polynomials(found_curves(x * (2 - y) / (1 + x**2), y * (x - 3) / (1 + x**2), 3)) == {x, y}


@pytest.mark.parametrize(("A", "B"), [(y, -x), (x, 523 * y), (0, x + y), (x * y, 0), (1, 2)])
def test_infinitely_many(A, B):
    result = found_curves(A, B, 4, complete=False)
    R = result.first_integral.expr
    assert result.first_integral.kind == "rational" and sympy.cancel(A * R.diff(x) + B * R.diff(y)) == 0
    assert "infinitely many" in result.notes[0]


@pytest.mark.parametrize("field", [VAN_DER_POL, ("y^2 - x^3", "1 - x^2*y"), ("-x + a*y + x^2*y", "b - a*y - x^2*y")])
def test_absence_has_a_proof(field):
    record = hybrid.invariant_curves(*field).to_dict()
    assert record["status"] == "absent" and record["bounds"] == {"degree": 30} and hybrid.check(record)
    assert not hybrid.check(record | {"bounds": {"degree": 200}})
    assert not hybrid.check(record | {"problem": {"A": "1 - x**2 - x*y - 2*y**2 - 2*y", "B": "x**2 + x*y + 2*x"}})
    assert not hybrid.check(record | {"problem": {name: f"x*({f})" for name, f in record["problem"].items()}})


def test_outcomes_with_no_proof(monkeypatch):
    monkeypatch.setattr(search, "count_at", lambda *arguments: None)
    monkeypatch.setattr(search, "_MOST_PLACES", 2)
    with pytest.raises(hybrid.Undecided, match=r"no proof.*primes 71, 83"):
        hybrid.invariant_curves("y^2 - x^3", "1 - x^2*y")
    result = found_curves(*field_around([x**2 + y**2 - 1], Random(0)), complete=False)
    assert "not proved complete" in result.notes[-1]


def test_check_rejects_near_misses():
    record = hybrid.invariant_curves("x*(2 - y)", "y*(x - 3)", 5).to_dict() | {"any_degree": [], "degree_proof": None}
    own = record["result"]
    for change in (
        {"curves": own["curves"][:1]},
        {"curves": [own["curves"][0] | {"cofactor": "y"}, own["curves"][1]]},
        {"exponential_factors": []},
        {"exponential_factors": own["exponential_factors"] * 2},
        {"exponential_factors": [{"exponent": "x", "cofactor": "2*x - x*y"}]},
        {"first_integral": hybrid.first_integral("-x/y").to_dict()},
        {"proof": None, "first_integral": None},
    ):
        assert not hybrid.check(record | {"result": own | change})
    assert hybrid.check(record | {"result": own | {"curves": own["curves"][:1], "complete": False}})


def test_stored_samples_load_whole():
    samples = Path(__file__).parent / "samples"
    records = [json.loads(line) for line in (samples / "curves-1.jsonl").read_text().splitlines()]
    results = pickle.loads((samples / "curves-1.pickle").read_bytes())
    assert list(map(hybrid.from_dict, records)) == results and all(map(hybrid.check, records))
    assert in_order([result.to_dict() for result in results]) == in_order(records)


def test_limits():
    with pytest.raises(hybrid.Undecided, match="time limit"):
        hybrid.invariant_curves(*VAN_DER_POL, 1000, timeout=0.3)
    for arguments, message in [((*VAN_DER_POL, 1001), "1,000"), (("y", "x^41"), "limit"), ((0, 0), "both zero")]:
        with pytest.raises(hybrid.InputError, match=message):
            hybrid.invariant_curves(*arguments)


def test_command_and_batch(command, tmp_path):
    code, output, _ = command("curves", "x' = x - y, y' = x + y", "--components", "--degree", "3")
    assert code == 0 and "x**2 + y**2 = 0, with cofactor 2" in output and "x - I*y, x + I*y" in output
    assert command("curves", *VAN_DER_POL)[0] == 1
    source, records = tmp_path / "fields.csv", tmp_path / "records.jsonl"
    source.write_text("A,B,F\nx - y,x + y,\n,,y - y^2\n")
    assert command("batch", source, "--task", "curves", "--threads", "1", "-o", records)[0] == 0
    assert [len(json.loads(line)["result"]["curves"]) for line in records.read_text().splitlines()] == [1, 2]
    assert command("check", records)[0] == 0


def test_a_picture_shows_curves_and_cycles_with_no_first_integral(tmp_path):
    def labels(figure):
        return {line.get_label() for line in figure.axes[0].lines}

    absent = hybrid.first_integral("x' = 1 - x^2 - x*y - 2*y^2 - 2*y, y' = x^2 + x*y + 2*x", 3)
    assert not absent and "invariant curves" in labels(absent.plot(tmp_path / "p.png"))
    figure = hybrid.invariant_curves("y", "a*(1 - x^2)*y - x", 2).plot(tmp_path / "p.png", values={"a": 3})
    # For a = 3 the cycle reaches 2.02 in x and 5.07 in y.
    cycle = max((line.get_xydata() for line in figure.axes[0].lines), key=len)
    assert cycle.max(axis=0) == pytest.approx([2.02, 5.07], abs=0.02) and 5.1 < figure.axes[0].get_ylim()[1] < 9


def test_a_large_first_integral_is_given_by_its_factor():
    u, v = x + y + 1, x - y
    rate = v**2 + 2 * u * v + 60
    found = hybrid.invariant_curves((1 + rate) / 2, (1 - rate) / 2, 31)
    assert [sympy.total_degree(curve.polynomial) for curve in found.curves] == [31]
    assert (found.first_integral.kind, found.first_integral.expr) == ("liouvillian", None)
    assert "integrating factor alone" in str(found)
    assert hybrid.check(found)


def test_a_prime_of_bad_reduction_does_not_hide_a_rational_integral():
    """The eigenvalues 374 and 128 meet mod 41, where alone the field is not p-closed."""
    result = found_curves(388 * x + 364 * y - 51, -10 * x + 114 * y + 170, 6, complete=False)
    assert (result.first_integral.kind, result.first_integral.degree) == ("rational", 187)
    assert len(result.curves) == 2 and polynomials(result) > monic([10 * x + 14 * y + 5])
