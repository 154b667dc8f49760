"""Large coefficients, and primes, points and parameter values that are forced to be unlucky."""

from fractions import Fraction
from itertools import chain
from random import Random

import paper
import pytest
import sympy
from conftest import SCALE
from flint import fmpq
from oracles import degree_of_first_integral, fraction, random_polynomial, slope_of, x, y

import hybrid
from hybrid.algebra.reconstruction import rationals_from_residues
from hybrid.modular import interpolation, lanes, lifting, questions, session

BAD = [int(sympy.prevprime(2**21 - 1000 * i)) for i in range(3)]
N = BAD[0] * BAD[1] * BAD[2]


@pytest.fixture
def bad_primes_first(monkeypatch):
    def primes(field, rng):
        first = BAD if rng.random() < 0.5 or not used else []
        used.append(first)
        return chain(((p, [0]) for p in first), lanes.primes(field, rng))

    used = []
    monkeypatch.setattr(session, "primes_for_one_lane", primes)
    monkeypatch.setattr(lifting, "primes", lambda field, rng: chain(((p, [0]) for p in BAD), lanes.primes(field, rng)))


@pytest.mark.parametrize("seed", range(5 * SCALE))
def test_reconstruction_survives_a_wrong_residue(seed):
    rng, primes = Random(seed), list(sympy.primerange(2**21, 2**21 + 400))
    values = [Fraction(rng.randint(-(10**40), 10**40), rng.choice([1, 7, rng.randint(1, 10**20)])) for _ in range(9)]
    columns = [[v.numerator * pow(v.denominator, -1, p) % p for p in primes] for v in values]
    assert rationals_from_residues(primes[:3], [column[:3] for column in columns]) is None
    columns[4][0] += 1
    assert rationals_from_residues(primes, columns) == [fmpq(v.numerator, v.denominator) for v in values]


def test_coefficients_of_200_digits():
    rng = Random(1)
    F = slope_of(random_polynomial(rng, 3, 10**200) / random_polynomial(rng, 2, 10**200))
    assert degree_of_first_integral(hybrid.first_integral(F, 3, "rational").R, F) == 3


def test_an_integrating_factor_with_200_digits():
    F, U = paper.darbouxian(*(random_polynomial(Random(seed), 1, 10**200) for seed in (1, 2)))
    assert all(part.is_constant() for part in fraction(hybrid.first_integral(F).U / U))


def test_coefficients_past_pythons_limit_on_digits():
    big = sympy.Integer(7) ** 5200
    result = hybrid.first_integral(slope_of(y + big * x**2), 2, "rational")
    assert big * x**2 + y == result.R and hybrid.from_dict(result.to_dict()) == result and len(f"{result:full}") > 4400


@pytest.mark.parametrize(
    "R", [y + x**3 / N, N * y**3 + x * y + 1, (N * x**2 + y) / (x + y + 1), (x + y + N * y**2) / (x + y + N)], ids=str
)
def test_primes_that_divide_a_denominator_or_a_leading_coefficient(bad_primes_first, R):
    F = slope_of(R)
    assert degree_of_first_integral(hybrid.first_integral(F, 5, "rational").R, F) == degree_of_first_integral(R, F)


def test_a_relation_that_exists_only_mod_the_first_prime(bad_primes_first):
    assert isinstance(hybrid.first_integral(y / x + N * y**2 * (x + y) + N, 4, "rational"), hybrid.Absent)
    T = hybrid.find_telescoper(x**2 / y**2 + N * x / y, 1 / x, factor=1)
    assert T.coefficients == (6, 5, 1)


@pytest.mark.parametrize("count", [1, 2, 4])
def test_points_on_an_invariant_curve(monkeypatch, count):
    """The first lanes start on y = x, which is a solution."""
    honest, forced = lanes.random_point, []

    def point(rng, prime, size):
        forced.append(size)
        return (5, 5) if size == 2 and len(forced) <= count else honest(rng, prime, size)

    monkeypatch.setattr(lanes, "random_point", point)
    assert not hybrid.first_integral(1 + y - x, 6, "rational")
    forced.clear()
    assert hybrid.find_telescoper(1 / (y - x + 1), 1 + y - x, factor=1 / (y - x)).order == 1
    forced.clear()
    assert hybrid.first_integral(slope_of((y - x) * (x**2 + y) / (x + 1)), 4, "rational").degree == 3


@pytest.mark.parametrize("where", [lifting, session, interpolation])
def test_unlucky_parameter_values(monkeypatch, where):
    """At a = 1 the integral loses its degree, and at a = 2 the equation has no meaning."""
    a, b = sympy.symbols("a b")
    honest, forced = where.random_point, [(1, 3), (2, 3), (1, 1), (1, 2)]
    monkeypatch.setattr(
        where, "random_point", lambda rng, p, n: forced.pop() if forced and n == 2 else honest(rng, p, n)
    )
    R = (a - 1) * x**3 + b * x + (a - 2) * y
    result = hybrid.first_integral(slope_of(R), 3, "rational")
    assert len(forced) < 4 and sympy.expand(result.R - R) == 0


@pytest.mark.parametrize("bulk_places", [1, 10**9])
def test_unlucky_samples_along_the_lines(monkeypatch, bulk_places):
    a, b = sympy.symbols("a b")
    honest, calls = questions.RelationImages.images, []

    def moved(place):
        calls.append(place)
        return place._replace(values=(1, 5)) if len(calls) % 23 == 0 else place

    monkeypatch.setattr(questions.RelationImages, "images", lambda self, places: honest(self, list(map(moved, places))))
    monkeypatch.setattr(questions, "_BULK_PLACES", bulk_places)
    R = (a - 1) * x**2 + (a * b + 3) * x + y
    assert sympy.expand(hybrid.first_integral(slope_of(R), 2, "rational").R - R) == 0 and len(calls) > 23


def test_the_answer_depends_on_neither_seed_nor_threads():
    runs = [
        hybrid.find_telescoper("(x^2 + 2*x*y + y)/(x*y*(x + y))", "1/x", seed=s, threads=1 + s % 2) for s in range(3)
    ]
    assert runs[0].to_dict() == runs[1].to_dict() == runs[2].to_dict()


@pytest.mark.parametrize(
    "F",
    [
        "(a*x + b*y + 1)/(x + y*sqrt(2))",
        "y^2 + (a*x + b)*x - (a*x + b + x)*y + a",
        "-(2*a*x + b*y)/(b*x + 3*y^2 + a/7)",
        "(x - (a*y^2 + b*y)^2)/(2*a*y + b)",
    ],
)
def test_lanes_in_bulk_are_those_made_one_by_one(monkeypatch, tmp_path, F):
    """A checkpoint names each lane by a hash of all that is in it."""
    honest, normalised = questions.RelationImages._normalised, []
    monkeypatch.setattr(questions.RelationImages, "_normalised", lambda *own: normalised.append(1) or honest(*own))
    in_bulk, few = hybrid.first_integral(F, 6, checkpoint=tmp_path / "bulk"), len(normalised)
    monkeypatch.setattr(questions, "_BULK_PLACES", 10**9)
    assert hybrid.first_integral(F, 6, checkpoint=tmp_path / "plain") == in_bulk and len(normalised) > 2 * few
    assert (tmp_path / "bulk").read_bytes() == (tmp_path / "plain").read_bytes()


def test_a_wide_back_end_gets_large_batches(monkeypatch):
    F, honest, batches = "(a*x + b*y + 1)/(c*x + d*y)", session.Session.relations, []
    expected = hybrid.first_integral(F, 3)
    monkeypatch.setattr(session.Session, "width", lambda self, system: 4096)
    monkeypatch.setattr(session.Session, "relations", lambda *own: batches.append(len(own[1])) or honest(*own))
    assert hybrid.first_integral(F, 3) == expected and max(batches) > 150
