"""`sol_series`, against closed forms and against the equation itself."""

from random import Random

import pytest
import sympy
from conftest import SCALE
from flint import nmod_poly
from oracles import random_polynomial, x, y

import hybrid


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_the_series_solves_the_equation(seed):
    rng, t = Random(seed), sympy.Symbol("t")
    num, den = random_polynomial(rng, rng.randint(0, 3)), random_polynomial(rng, 1) ** 2 + 1
    x0, y0, order, p = rng.randint(-3, 3), sympy.Rational(rng.randint(-3, 3), 2), rng.randint(2, 13), 2**61 - 1
    powers = hybrid.sol_series(num / den, (x0, y0), order, 2)
    solution, square = (sympy.Poly(row[::-1], t) for row in powers[1:])
    above, below = (sympy.Poly(f.subs({x: x0 + t, y: solution.as_expr()}), t) for f in (num, den))
    assert solution.eval(0) == y0 and (below * solution.diff(t) - above).rem(sympy.Poly(t ** (order - 1))) == 0
    assert (solution**2 - square).rem(sympy.Poly(t**order)) == 0
    residues = [c.p * pow(c.q, -1, p) % p for c in powers[1]]
    assert hybrid.sol_series(num / den, (x0, y0), order, modulus=p) == residues


def test_the_longest_series_mod_a_prime():
    p, order = 100_003, 100_000
    tangent = nmod_poly(list(map(int, hybrid.sol_series("1 + y^2", (0, 0), order, modulus=p))), p)
    assert tangent.length() == order and tangent.derivative() == (1 + tangent**2).truncate(order - 1)


@pytest.mark.parametrize(("F", "order", "powers"), [("y", 100_000, None), ("a*y", 3000, None), ("1", 100_000, 1000)])
def test_a_series_that_is_too_large_is_refused(F, order, powers):
    with pytest.raises(hybrid.InputError, match="limit"):
        hybrid.sol_series(F, (0, 1), order, powers)
