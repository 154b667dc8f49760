"""The exact test behind every closed form accepts identities and nothing near them."""

import pytest
import sympy
from oracles import x, y
from sympy import I, Integral, LambertW, Rational, S, atan, exp, log, polylog, sqrt

from hybrid.certify.derivatives import has_derivative
from hybrid.certify.zero_test import proved_zero

t, s = sympy.symbols("t s")
CUBIC = t**3 + t + 1


def root_sum(body):
    return sympy.RootSum(CUBIC, sympy.Lambda(t, body), t, auto=False)


IDENTITIES = [
    exp(x) * exp(y / 2) ** 2 - exp(x + y),
    (exp(x / 3) + 1) * (exp(2 * x / 3) - exp(x / 3) + 1) - exp(x) - 1,
    (sqrt(x) + sqrt(6)) * (sqrt(x) - sqrt(2) * sqrt(3)) - x + 6,
    exp((x + 1) * log(y) - x * log(y)) - y,
    sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1,
    sqrt(3 * x + 3) - sqrt(3) * sqrt(x + 1),
    exp(LambertW(x)) * LambertW(x) - x,
    exp(2 * I * atan(x)) * (1 - I * x) - 1 - I * x,
    root_sum(1 / (x - t)) - (3 * x**2 + 1) / (x**3 + x + 1),
    root_sum(t**3 * log(x - t)) + root_sum((t + 1) * log(x - t)),
]


@pytest.mark.parametrize("identity", IDENTITIES, ids=str)
def test_identities_and_near_misses(identity):
    assert proved_zero(identity)
    assert not proved_zero(identity + Rational(1, 10**40)) and not proved_zero(
        identity + exp(x) - exp(x * Rational(1001, 1000))
    )


@pytest.mark.parametrize(
    "expr",
    [
        sqrt(x**2) - x,
        sqrt(-3 * x - 3) - I * sqrt(3) * sqrt(x + 1),
        log(x * y) - log(x) - log(y),
        sqrt(x * y) - sqrt(x) * sqrt(y),
        root_sum(log(x - t)) * root_sum(t * exp(t * x)) - root_sum(t * log(x - t)) * root_sum(exp(t * x)),
        (x - x * exp(y) * exp(-y) + sqrt(x) ** 2 - x) / ((sqrt(x) + 1) * (sqrt(x) - 1) - x + 1) + 1,
    ],
    ids=str,
)
def test_what_holds_only_on_some_branches_or_not_at_all(expr):
    assert not proved_zero(expr)


def test_derivatives():
    assert has_derivative(polylog(2, x), {x: S.One}, -log(1 - x) / x)
    assert not has_derivative(polylog(2, x), {x: S.One}, -log(1 + x) / x)
    assert not has_derivative(sympy.lerchphi(x, 1, x), {x: S.One}, (1 / (1 - x) - x * sympy.lerchphi(x, 1, x)) / x)


def test_an_integral_along_a_path_needs_a_true_witness():
    J, by_x = Integral(x * exp(x * s), (s, 0, y)), {x: S.One, y: S.Zero}
    assert has_derivative(J, by_x, y * exp(x * y), [y * exp(x * y)])
    assert not has_derivative(J, by_x, y * exp(x * y))
    assert not has_derivative(J, by_x, y * exp(x * y) + y, [y * exp(x * y) + y])
