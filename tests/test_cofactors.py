"""High degrees: lifting through cofactors, and the long polynomials that come of it."""

from random import Random

import paper
import pytest
import sympy
from conftest import SCALE
from oracles import degree_of_first_integral, derive, fraction, random_polynomial, slope_of, x, y
from sympy import Rational, log, sqrt

import hybrid
from hybrid.algebra.fraction import Frac
from hybrid.search import first_integrals
from hybrid.search.pencils import fibres
from hybrid.solvers.every_degree import facts
from hybrid.symbolic.printing import stored
from hybrid.symbolic.space import convert
from hybrid.text.parser import Parser

a = sympy.Symbol("a")


@pytest.fixture(autouse=True)
def no_prediction(monkeypatch):
    """These tests are of the way by elimination."""
    monkeypatch.setattr(facts, "prediction_of", lambda singularities: None)


@pytest.mark.parametrize(
    ("F", "degree"), [(paper.cubic(17, 29), 75), (paper.hypergeometric(12), 49), (slope_of(y**30 / x**29), 30)], ids=str
)
def test_one_elimination_is_enough(eliminations, F, degree):
    found = hybrid.first_integral(F, degree, "rational")
    assert degree_of_first_integral(found.R, F) == degree and eliminations.count(degree) == 1
    assert hybrid.check(found.to_dict())


@pytest.mark.parametrize("c", [Rational(10**30 + 1, 7), 1 + sqrt(2), a], ids=["large", "sqrt2", "parameter"])
def test_cofactors_that_take_more_lanes(monkeypatch, c):
    R = (x + c * y + 1) ** 13 * (y - 2) ** 12 / (x**2 + y) ** 11
    F = slope_of(sympy.expand_log(log(R), force=True))
    found = hybrid.first_integral(F, 25, "rational")
    assert (
        found.degree == 25 and sympy.cancel(derive(sympy.expand_log(log(found.R), force=True), F), extension=True) == 0
    )
    monkeypatch.setattr(first_integrals, "_COFACTOR_DEGREE", 1000)
    assert c == a or hybrid.first_integral(F, 25, "rational") == found


def test_a_darbouxian_integral(eliminations, monkeypatch):
    """Legendre's equation, as a Riccati equation. Its factor is made of the Legendre polynomial of degree 13."""
    F = -(y**2) + (2 * x * y - 13 * 14) / (1 - x**2)
    found = hybrid.first_integral(F, 40, "darbouxian")
    assert found.degree >= 24 and eliminations.count(found.degree) == 1
    assert fraction(derive(found.R, F, found.k))[0].is_zero()
    monkeypatch.setattr(first_integrals, "_COFACTOR_DEGREE", 1000)
    assert hybrid.first_integral(F, 40, "darbouxian") == found


@pytest.mark.parametrize("F", ["-x/y", "3*y/x", "y*(1 - y)", "(x + y)/(x - y)", "a*y/x + sqrt(2)", "1/(2*y*x^2)"])
@pytest.mark.parametrize("search", [hybrid.first_integral, hybrid.integrating_factor])
def test_both_lifts_agree_at_low_degree(monkeypatch, search, F):
    """Beside a rational first integral a factor is not unique, and the plain lift has to take over."""
    plain = search(F)
    monkeypatch.setattr(first_integrals, "_COFACTOR_DEGREE", 0)
    assert search(F) == plain


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_long_polynomials_are_what_sympy_makes_of_them(seed):
    rng = Random(seed)
    polynomial = sympy.expand(random_polynomial(rng, 8, 3) / rng.choice([1, 2, 6]) + (a - 1) * x * y**9 * (seed % 2))
    space, (f,) = convert((x, y), {"F": polynomial})
    built = space.polynomial(f.num)
    assert built.args == polynomial.args and hash(built) == hash(polynomial) and space.fraction(built) == Frac(f.num)
    text = stored(polynomial)
    assert sympy.sympify(text) == polynomial and Parser(text).whole().args == polynomial.args
    for tail in (" + x*y", " + 2*pi*x", " - x**2*x", " + 0*y", "/3*x", " + y**2**3", " + 1.5*x", " + x/2**3"):
        assert Parser(text + tail).whole() == sympy.nsimplify(sympy.sympify(text + tail), rational=True)


def test_a_product_of_curves_is_checked_in_that_form():
    record = hybrid.first_integral(paper.cubic(7, 11), 29, "rational").to_dict()
    result = record["result"]
    for edit in ({"degree": 28}, {"R": result["R"] + "*(x + y)"}, {"R": "1"}):
        assert not hybrid.check(record | {"result": result | {"expr": None} | edit})


def test_only_the_likeliest_fibres_are_taken_apart(monkeypatch):
    every = hybrid.first_integral(paper.cubic(7, 11), 29, "rational")
    monkeypatch.setattr(fibres, "_RANKED_DEGREE", 0)
    ranked = hybrid.first_integral(paper.cubic(7, 11), 29, "rational")
    assert degree_of_first_integral(ranked.R, paper.cubic(7, 11)) == 29 and len(str(ranked.R)) < 1.1 * len(str(every.R))
