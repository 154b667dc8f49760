"""Number fields and parameters."""

from random import Random

import pytest
import sympy
from conftest import SCALE
from oracles import assert_first_integral, assert_vanishes, derive, random_polynomial, slope_of, telescoper_defect, x, y
from sympy import CRootOf, I, Rational, log, pi, sqrt

import hybrid
from hybrid.algebra.field import plane_factors
from hybrid.symbolic.space import Space

a, b, c, d, e = sympy.symbols("a b c d e")
CUBIC = CRootOf(x**3 - x - 1, 0)


@pytest.mark.parametrize(
    "number", [I, sqrt(2), 2 ** Rational(1, 3), CUBIC, sqrt(2) + sqrt(3) * I, sqrt(1 + sqrt(5))], ids=str
)
def test_planted_over_number_fields(number):
    F = slope_of((x**2 + number * y + 1) / (y**2 - number**2 * x + Rational(7, 3)))
    result = hybrid.first_integral(F)
    assert (result.kind, result.degree) == ("rational", 2) and hybrid.check(result.to_dict())
    assert_first_integral(result.R, F)
    G = derive(number * x**2 / y, 1 / x) + number / y
    assert_vanishes(telescoper_defect(hybrid.find_telescoper(G, 1 / x, 2, 4, 1), G, 1 / x))


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_gcds_and_factors_over_a_number_field(seed):
    rng, space = Random(seed), Space((x, y), [sqrt(2), I, a])
    p, q, r = (space.fraction(random_polynomial(rng, 2) + n * random_polynomial(rng, 1)) for n in (sqrt(2), I * a, I))
    assert (p * q / (p * r)).degree == 2
    assert sorted(n for _, n in plane_factors((p**2 * q * space.fraction(x**2 + 2 * y**2)).num)) == [1, 1, 1, 2]


def test_a_riccati_equation_over_the_gaussian_numbers():
    z = y**2 + I * x**2
    F = (I * x - z**2 - z.diff(x)) / z.diff(y)
    result = hybrid.first_integral(F)
    assert result.kind == "riccati"
    assert_vanishes(derive(result.R, F, 2) - F.diff(y, 3) / 2)


def test_five_parameters():
    F = slope_of((a * x**2 + b * c * y + d**3) / ((e - a) * y**2 + b * x + 1))
    result = hybrid.first_integral(F, kind="rational")
    assert_first_integral(result.R, F)
    assert result.parameters == (a, b, c, d, e) and "generic" in str(result)


def test_a_field_together_with_a_parameter():
    F = slope_of(sqrt(2) * log(y + a * x**2) + log(x + sqrt(2) * a * y) / (a + 1))
    result = hybrid.first_integral(F)
    assert result.k == 1 and hybrid.check(result.to_dict())
    assert_first_integral(result.expr, F)


def test_lotka_volterra():
    result = hybrid.first_integral(y * (c * x - d) / (x * (a - b * y)))
    assert result.expr == b * y + c * x - a * log(y) - d * log(x)


def test_the_generic_class_is_wider_and_conditions_are_listed():
    assert hybrid.first_integral(a * y / x).kind == "darbouxian"
    result = hybrid.first_integral(a * y / x + 1)
    assert a - 1 in result.conditions and result.to_dict()["conditions"]
    absent = hybrid.first_integral(a * y / x, 5, "rational")
    assert not absent and "generic" in absent.reason and "special values" in str(absent)


def test_floats_and_constants():
    for F in (0.1 * y / x, "0.1*y/x", "1e-1*y/x"):
        assert y**10 / x == hybrid.first_integral(F).R
    result = hybrid.first_integral(pi * y / x)
    assert result.expr == log(y) - pi * log(x) and "pi is treated as an independent parameter" in result.notes


@pytest.mark.parametrize(
    ("F", "named"),
    [
        (sqrt(a) * y**2 + x, "sqrt(a)"),
        (sympy.Function("f")(a) * x + y**2, "f(a)"),
        (y * 2 ** Rational(1, 99), "degree"),
    ],
)
def test_unsupported_coefficients_are_named(F, named):
    with pytest.raises(hybrid.InputError) as error:
        hybrid.first_integral(F)
    assert named in str(error.value)
