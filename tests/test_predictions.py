"""Rational first integrals from the prediction of the singular points, and results that are too long for SymPy."""

import json
import pickle
import pickletools
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import paper
import pytest
import sympy
from conftest import SCALE
from flint import fmpq
from hybrid_kernels.cpu import darboux
from oracles import degree_of_first_integral, derive, random_polynomial, slope_of, x, y
from sympy import Rational, log, sqrt

import hybrid
from hybrid.algebra.reconstruction import rationals_by_groups, rationals_from_residues
from hybrid.search.pencils import predicted
from hybrid.solvers.every_degree import facts
from hybrid.symbolic import long_polynomials
from hybrid.symbolic.long_polynomials import LongPolynomial, expanded, read_with_long_polynomials
from hybrid.text.parser import Parser

a = sympy.Symbol("a")


def lins_neto(value):
    return (y**3 - 1) * (y - value * x**2) / ((x**3 - 1) * (x - value * y**2))


@pytest.fixture
def kernels(monkeypatch):
    """The prime and the degree of each kernel that has been computed."""
    honest, runs = darboux.with_cofactor, []

    def counted(lane, box, team):
        basis = honest(lane, box, team)
        runs.append((lane.prime, box.degree))
        return basis

    monkeypatch.setattr(darboux, "with_cofactor", counted)
    return runs


def is_constant_on_solutions(R, F):
    """By the logarithmic derivative at two points, so that the product is never expanded."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(R)]
    polys = [(sympy.Poly(f.xreplace({sqrt(2): a}), x, y, a), n) for f, n in powers]
    for point in ((3, 7), (-5, 2)):
        slope = F.subs(dict(zip((x, y), point, strict=True)))
        at = [[g(*point).as_expr().subs(a, sqrt(2)) for g in (f, f.diff(x), f.diff(y))] for f, _ in polys]
        terms = (n * (by_x + slope * by_y) / value for (value, by_x, by_y), (_, n) in zip(at, polys, strict=True))
        if abs(sum(term.evalf(60) for term in terms)) > 1e-45:
            return False
    return True


@pytest.mark.parametrize(
    ("F", "degree"),
    [
        (paper.cubic(31, 45), 121),
        (paper.hypergeometric(30), 121),
        (1 / paper.hypergeometric(30).subs({x: y, y: x}, simultaneous=True), 121),
        (lins_neto(Rational(7, 3)), 201),
        (2003 * y / (1999 * x), 2003),
    ],
    ids=["cubic", "hypergeometric", "exchanged", "Lins Neto", "monomial"],
)
def test_high_degrees_need_no_bound_and_no_elimination(eliminations, F, degree):
    found = hybrid.first_integral(F, kind="rational")
    assert found.degree == found.bounds["degree"] == degree and found.predicted_degree is None
    assert max(eliminations) <= 12 and hybrid.check(found.to_dict()) and is_constant_on_solutions(found.R, F)


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_a_planted_product_comes_back_with_its_degree(seed):
    rng = Random(seed)
    c = [1, Rational(10**25 + 1, 3), 1 + sqrt(2), a][seed % 4]
    f, g, h = x + c * y + rng.randint(1, 9), y - rng.randint(2, 9), x**2 + rng.randint(1, 9) * y + x
    m, n = rng.sample([13, 17, 19, 23], 2)
    F = slope_of(m * log(f) + 2 * n * log(g) - 27 * log(h))
    found = hybrid.first_integral(F, 70, "rational")
    assert found.degree == max(m + 2 * n, 54) and hybrid.check(found.to_dict())
    assert sympy.cancel(derive(sympy.expand_log(log(found.R), force=True), F), extension=True) == 0


def test_a_pencil_whose_special_fibres_are_conjugate(eliminations):
    F = slope_of(43 * sympy.atan(y / (x + 1)) + 2 * sympy.atan((y - 1) / x))
    found = hybrid.first_integral(F, kind="rational")
    assert degree_of_first_integral(found.R, F) == found.degree == 45 and max(eliminations) <= 12


def test_an_irrational_field_lifts_only_the_factors(kernels):
    F = paper.cubic(13, 19).subs({x: x + sqrt(2) * y}, simultaneous=True)
    F = sympy.cancel(F / (1 - sqrt(2) * F), extension=True)
    found = hybrid.first_integral(F, kind="rational")
    assert found.degree == 51 and [degree for _, degree in kernels].count(51) == 1
    assert hybrid.check(found.to_dict()) and is_constant_on_solutions(found.R, F)


def test_a_multiple_of_the_prediction_is_tried(monkeypatch, eliminations):
    """This Riccati equation is predicted to have the degree 5, and has 20."""
    monkeypatch.setattr("hybrid.search.first_integrals._COFACTOR_DEGREE", 0)
    F = (x**2 * y - x * y**2 + 3 * x + y) / (3 * x**3 - 3 * x)
    assert degree_of_first_integral(hybrid.first_integral(F, kind="rational").R, F) == 20 and max(eliminations) <= 6


@pytest.mark.parametrize("wrong", ["cofactor", "degree", "multiple", "parts"])
def test_a_wrong_prediction_costs_only_time(monkeypatch, wrong):
    honest = facts.prediction_of

    def mistaken(singularities):
        own = honest(singularities)
        doubled = {name: 2 * getattr(own, name) for name in ("degree", "width", "height", "cofactor")}
        edits = {"cofactor": {"cofactor": own.cofactor + 1}, "degree": {"degree": 50}, "multiple": doubled}
        return own._replace(**edits.get(wrong, {"parts": own.parts[:1]}))

    monkeypatch.setattr(facts, "prediction_of", mistaken)
    monkeypatch.setattr(predicted, "_SECONDS_FOR_MULTIPLES", 0.01)
    F = paper.cubic(13, 19)
    assert degree_of_first_integral(hybrid.first_integral(F, 110, "rational").R, F) == 51


def test_an_absence_does_not_rest_on_the_prediction(eliminations):
    absent = hybrid.first_integral(paper.cubic(31, 45), 60, "rational")
    assert not absent and 60 in eliminations and absent.predicted_degree == 121 and absent.any_degree == ()


def test_a_dear_integral_is_only_predicted():
    found = hybrid.first_integral(paper.cubic(101, 211))
    assert (found.kind, found.predicted_degree) == ("darbouxian", 523)
    assert (
        "predict the degree 523 for it, which is no proof" in found.notes[-1] and 'kind="rational"' in found.notes[-1]
    )
    assert hybrid.from_dict(found.to_dict()) == found and hybrid.first_integral(paper.cubic(31, 45)).kind == "rational"
    assert hybrid.dsolve(paper.cubic(31, 45)).first_integral.kind == "darbouxian"


def test_what_would_not_fit_is_only_predicted(monkeypatch):
    assert hybrid.first_integral(paper.cubic(1001, 2001)).predicted_degree == 5003
    monkeypatch.setattr(predicted, "available_memory", lambda: 10**6)
    absent = hybrid.first_integral(paper.cubic(31, 45), kind="rational")
    assert absent.bounds["degree"] == 100 and absent.predicted_degree == 121 and "would take about" in absent.notes[-1]


def test_no_degree_is_predicted_where_the_curvature_does_not_vanish():
    """Fisher's wave has only rational ratios at its singular points, and an elliptic first integral."""
    assert hybrid.first_integral("(6*x^2 - 6*x - 5*y)/y").predicted_degree is None


def test_an_interrupted_lift_repeats_no_finished_prime(tmp_path, kernels, monkeypatch):
    F, path = paper.cubic(31, 45), tmp_path / "search.ckpt"
    whole = hybrid.first_integral(F, kind="rational", threads=1)
    every, counted = kernels.copy(), darboux.with_cofactor
    kernels.clear()

    def dying(*arguments):
        if len(kernels) == len(every) // 2:
            raise KeyboardInterrupt
        return counted(*arguments)

    monkeypatch.setattr(darboux, "with_cofactor", dying)
    with pytest.raises(KeyboardInterrupt):
        hybrid.first_integral(F, kind="rational", threads=1, checkpoint=path)
    monkeypatch.setattr(darboux, "with_cofactor", counted)
    assert hybrid.first_integral(F, kind="rational", threads=1, checkpoint=path) == whole
    assert len(every) > 3 and kernels == every


def test_an_executor_and_threads_give_the_same_answer():
    F = paper.cubic(31, 45)
    with ThreadPoolExecutor(3) as pool:
        assert hybrid.first_integral(F, kind="rational", executor=pool) == hybrid.first_integral(
            F, kind="rational", threads=2
        )


def test_a_curve_of_high_degree_is_lifted_by_the_kernel(kernels):
    (curve,) = hybrid.invariant_curves("1", "y^2 + 2*x*y + 60").curves
    hermite = sympy.hermite(30, x)
    assert sympy.cancel(curve.polynomial / (y * hermite + hermite.diff(x))).is_Rational
    assert {degree for _, degree in kernels} == {31}


def test_a_long_result_goes_without_sympy(monkeypatch):
    monkeypatch.setattr(long_polynomials, "sum_of", None)
    found = hybrid.first_integral(paper.cubic(31, 45), kind="rational")
    record, copy = json.loads(json.dumps(found.to_dict())), pickle.loads(pickle.dumps(found))
    assert "characters; use --output" in str(found) and f"{copy:full}" == f"{hybrid.from_dict(record):full}"
    assert hybrid.check(found) and hybrid.check(record) and copy.to_dict() == record and "too long" in f"{found:latex}"
    names = {word for _, word, _ in pickletools.genops(pickle.dumps(found)) if isinstance(word, str)}
    assert {name for name in names if name.startswith("hybrid")} == {"hybrid.results"}
    own = record["result"]
    longest = max((curve["polynomial"] for curve in own["curves"]), key=len)
    forged = json.loads(json.dumps(record).replace(longest, longest.replace(" + ", " - ", 1)))
    assert not hybrid.check(forged)
    monkeypatch.undo()
    assert found.R == found.expr == copy.R == Parser(own["R"]).whole() and not found.R.has(LongPolynomial)
    assert found == hybrid.from_dict(record) and hash(found) == hash(copy)


def test_a_long_result_keeps_the_users_symbols():
    s, u = sympy.Symbol("s", positive=True), sympy.Symbol("N")
    for names in ((s, y), (x, u)):
        F = paper.cubic(19, 21).subs(dict(zip((x, y), names, strict=True)))
        found = hybrid.first_integral(F, kind="rational", variables=names)
        assert found.R.free_symbols == set(names) and hybrid.check(found.to_dict())


@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_a_long_text_is_read_as_the_parser_reads_it(seed):
    rng = Random(seed)
    text = str(sympy.expand(random_polynomial(rng, 14, 10**90) / rng.choice([1, 6]) + a * x * seed))
    tails = (
        "",
        " + x*y",
        " + 2*pi*x",
        " + 0*y",
        "/3*x",
        " + y**2**3",
        " + 1.5*x",
        " - x**2*x",
        " + 2*y**40/3",
        " + x/2**3",
    )
    for source in (*(text + tail for tail in tails), f"-x*({text})**2/(3*y)", f"exp({text})"):
        assert expanded(read_with_long_polynomials(source, lambda own: Parser(own).whole())) == Parser(source).whole()
    assert read_with_long_polynomials(text, lambda own: Parser(own).whole()).is_Atom


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_coefficients_with_a_large_factor_in_each_row_need_few_primes(seed):
    rng = Random(seed)
    primes = [int(sympy.prevprime(2**22 - 1000 * n)) for n in range(6)]
    groups = np.array([rng.randrange(30) for _ in range(600)])
    values = [Fraction(rng.randint(1, 10**6) * rng.choice([1, -1]) * 500 ** int(row)) for row in groups]
    values = [value / values[-1] for value in values]
    residues = np.array([[v.numerator * pow(v.denominator, -1, p) % p for p in primes] for v in values])
    expected = [fmpq(v.numerator, v.denominator) for v in values]
    assert rationals_by_groups(primes, residues, groups) == expected != rationals_from_residues(primes, residues)
    small = [rng.randint(-(2**100), 2**100) for _ in range(200)]
    assert rationals_from_residues(primes, [[n % p for p in primes] for n in small]) == small


def test_stored_samples_load_whole():
    """The samples must never be edited."""
    folder = Path(__file__).parent / "samples"
    records = [json.loads(line) for line in (folder / "predictions-1.jsonl").read_text().splitlines()]
    results = pickle.loads((folder / "predictions-1.pickle").read_bytes())
    assert list(map(hybrid.from_dict, records)) == results and all(map(hybrid.check, results))
    assert [result.predicted_degree for result in results] == [None, 523]
