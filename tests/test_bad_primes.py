"""Coefficients that are multiples of the very primes that the searches pick."""

import json
from math import prod
from pathlib import Path
from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import field_around, monic, random_polynomial, x, y
from term_order import in_order

import hybrid

a = sympy.Symbol("a")
VAN_DER_POL = ("y", "(1 - x^2)*y - x")


def first_primes(degree, count):
    """The prime at which the search for curves starts, and those after it."""
    first = hybrid.invariant_curves(*VAN_DER_POL, degree).proof[0].prime
    return [first, *(sympy.nextprime(first, n) for n in range(1, count))]


def listed(result):
    assert result.complete and hybrid.check(result.to_dict())
    return monic(curve.polynomial for curve in result.curves)


@pytest.mark.parametrize("c", [71, a + 1, 71 * a, 71 * sympy.sqrt(2), prod(sympy.primerange(71, 200))], ids=str)
def test_a_line_that_goes_to_infinity(c):
    assert listed(hybrid.invariant_curves((1 + c * x) * (y**2 + x), x**2 + y + 1)) == monic([1 + c * x])


def test_a_decimal_coefficient():
    result = hybrid.invariant_curves("x*(1-0.71*x)", "x+y")
    assert listed(result) == monic([x, 71 * x - 100]) and y in [own.exponent for own in result.exponential_factors]


def test_a_special_value_whose_curve_goes_to_infinity():
    result = hybrid.special_values("(1+29*x)*(y^2+x)+a", "x^2+y+1")
    assert [(own.value, own.curves[0].polynomial) for own in result.values] == [(0, 29 * x + 1)]


@pytest.mark.parametrize("seed", range(2 * SCALE))
@pytest.mark.parametrize("spoilt", ["drops", "vanishes", "meets", "square", "splits", "denominator", "all terms"])
def test_planted_curves_that_the_first_primes_spoil(spoilt, seed):
    rng = Random(f"{spoilt} {seed}")
    degree = rng.randint(2, 9)
    m = prod(first_primes(degree, rng.randint(1, 3)))
    line, other, conic = (random_polynomial(rng, n) for n in (1, 1, 2))
    planted = {
        "drops": [m * conic + line],
        "vanishes": [m * conic + 1, line],
        "meets": [line, line + m * (x + 2)],
        "square": [line**2 + m * (x + 2)],
        "splits": [line * other + m],
        "denominator": [conic + sympy.Rational(1, m)],
        "all terms": [conic],
    }[spoilt]
    A, B = field_around(planted, rng)
    scale = m if spoilt == "all terms" else 1
    assert listed(hybrid.invariant_curves(scale * A, scale * B, degree, seed=seed)) >= monic(planted)


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_planted_lines_of_a_field_that_drops_in_degree(seed):
    rng = Random(seed)
    degree = rng.randint(1, 12)
    line = 1 + prod(first_primes(degree, 1 + seed % 3)) * rng.randint(1, 3) * x
    A, B = line * random_polynomial(rng, 2), random_polynomial(rng, 2)
    assert listed(hybrid.invariant_curves(A, B, degree, seed=seed)) >= monic([line])


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_planted_integrals_that_the_primes_of_the_p_curvature_spoil(seed):
    rng = Random(seed)
    m = prod(test.prime for test in hybrid.first_integral("x' = y, y' = (1 - x^2) y - x", 8, seed=seed).proof)
    f, g = m * random_polynomial(rng, 7) + random_polynomial(rng, 1), m * random_polynomial(rng, 1) + 1
    # The first integral is exp(g)·f.
    F = -(f.diff(x) + f * g.diff(x)) / (f.diff(y) + f * g.diff(y))
    assert hybrid.first_integral(F, 8, seed=seed).kind == "darbouxian"


def test_stored_false_proofs_open_and_fail():
    lines = (Path(__file__).parent / "samples/false-proofs-1.jsonl").read_text().splitlines()
    records = list(map(json.loads, lines))
    assert in_order([hybrid.from_dict(record).to_dict() for record in records]) == in_order(records)
    assert list(map(hybrid.check, records)) == [False] * 3
