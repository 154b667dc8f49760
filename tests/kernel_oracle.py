"""Random lanes, and what a back end must give for them, computed with FLINT alone."""

from math import prod
from unittest.mock import patch

import numpy as np
from flint import nmod_mat, nmod_mpoly_ctx, nmod_poly
from hybrid_kernels.interface import Lane, monomials
from hybrid_kernels.orbits import OrbitLane, Orbits


def random_lane(rng, prime, integrands=2, size=3):
    def fraction():
        num, den = (rng.integers(0, prime, rng.integers(1, size + 1, 2)) for _ in range(2))
        den[0, 0] = rng.integers(1, prime)
        return num, den

    point = tuple(int(c) for c in rng.integers(0, prime, 2))
    return Lane(prime, point, tuple(fraction() for _ in range(1 + integrands)))


def planted_cofactor(rng, p, degree, is_spoilt=False):
    """A lane whose field keeps f²/g constant, with the cofactor of a product of f and g of at most this degree.

    Also returns the map P ↦ D(P) − K·P, on the exponents of a monomial.
    """
    ring = nmod_mpoly_ctx.get(("x", "y"), modulus=p, ordering="deglex")
    f, g = (ring.from_dict({e: rng.randrange(1, p) for e in monomials(d)}) for d in (1, rng.choice([1, 2])))
    A, B = (sign * (2 * g * f.derivative(z) - f * g.derivative(z)) for sign, z in ((1, 1), (-1, 0)))
    curve = f ** rng.randrange(degree // 2) * g ** rng.randrange(degree // 4 + 1)
    K = (A * curve.derivative(0) + B * curve.derivative(1)) / curve + is_spoilt
    point, (t, u) = tuple(rng.choice([0, rng.randrange(p)]) for _ in "xy"), ring.gens()

    def dense(polynomial):
        shifted = polynomial.compose(t + point[0], u + point[1])
        return np.array([[int(shifted[i, j]) for i in range(3)] for j in range(3)])

    def image(exponents):
        monomial = ring.from_dict({exponents: 1})
        return A * monomial.derivative(0) + B * monomial.derivative(1) - K * monomial

    return Lane(p, point, ((dense(B), dense(A)), (dense(K), np.ones((1, 1), np.int64)))), image


def lanes_on_quadrics(rng, primes, degree, follow):
    """Lanes of different sizes for x' = a·y·z, y' = b·x·z, z' = c·x·y + d·x², where d is zero at every other point."""
    terms = ((0, (0, 1, 1)), (1, (1, 0, 1)), (2, (1, 1, 0)), (2, (2, 0, 0)))
    lanes = [OrbitLane(p, rng.integers(1, p, (n, 3)), rng.integers(1, p, (n, 4))) for n, p in enumerate(primes, 4)]
    for lane in lanes:
        lane.coefficients[::2, 3] = 0
    return lanes, Orbits(3, terms, degree, 3 + len(primes), follow)


def monomials_along(orbits, p, point, coefficients):
    """The series of `orbits.exponents()` along the orbit of a point, by Picard's iteration in the time."""
    length, series = orbits.length, [nmod_poly([int(c)], p) for c in point]

    def monomial(factors, exponents):
        return prod((f ** int(e) for f, e in zip(factors, exponents, strict=True)), start=nmod_poly([1], p))

    for known in range(1, length):
        rates = [nmod_poly([], p)] * len(point)
        for (rate, exponents), c in zip(orbits.terms, coefficients, strict=True):
            rates[rate] = rates[rate] + int(c) * monomial(series, exponents)
        series = [rate.truncate(known).integral() + int(c) for rate, c in zip(rates, point, strict=True)]
    factors = [series[0] - int(point[0]), *series[1:]]
    rows = (monomial(factors, exponents) for exponents in orbits.exponents())
    return np.array([[int(row[k]) for k in range(length)] for row in rows])


def blocks_of(steps):
    """A context in which the order basis takes so many steps at once wherever it can, however small the system."""
    return patch("hybrid_kernels.blocks.block_steps", lambda width, degree, bound, orders: min(steps, bound - degree))


def value(polynomial, u, length):
    total = u * 0
    for row in polynomial[::-1]:
        total = total.mul_low(u, length) + nmod_poly(row.tolist(), u.modulus())
    return total.truncate(length)


def assert_series(lane, wanted, rows):
    """Each series satisfies its differential equation and initial value, which determine it."""
    p, n = lane.prime, rows.shape[1] - 1
    assert rows.min() >= 0 and rows.max() < p
    u, *series = (nmod_poly(row.tolist(), p) for row in rows)
    num, den = (value(part, u, n) for part in lane.fractions[0])
    assert u[0] == 0 and den.mul_low(u.derivative(), n) == num
    num_u, den_u = (value(part[1:] * np.arange(1, len(part))[:, None], u, n) for part in lane.fractions[0])
    F_y = (num_u * den - num * den_u).mul_low((den * den).inverse_series_trunc(n), n)
    known = dict(zip(wanted, series, strict=True))
    for (power, integrand), f in known.items():
        if integrand is None:
            assert f[0] == 1 and f.derivative() == power * F_y.mul_low(f, n)
        else:
            top, bottom = (value(part, u, n) for part in lane.fractions[integrand])
            assert f[0] == 0 and bottom.mul_low(f.derivative(), n) == top.mul_low(known[power, None], n)


def dense_matrix(lane, rows, degree):
    """One row for each series times each monomial in x and y."""
    p, length = lane.prime, rows.shape[1]
    u, *series = (nmod_poly(row.tolist(), p) for row in rows)
    x, y = nmod_poly([lane.point[0], 1], p), u + lane.point[1]
    products = [
        f.mul_low(x.pow_trunc(a, length), length).mul_low(y.pow_trunc(b, length), length)
        for f in series
        for a, b in monomials(degree)
    ]
    return nmod_mat([[int(f[n]) for n in range(length)] for f in products], p)


def assert_relations(lane, rows, bound, found):
    """`found` is a basis of the kernel of the dense matrix, at the least degree where there is one."""
    below = found.degree - 1 if found else bound
    if below >= 0:
        matrix = dense_matrix(lane, rows, below)
        assert matrix.rank() == matrix.nrows()
    if found:
        assert found.degree <= bound
        matrix = dense_matrix(lane, rows, found.degree)
        basis = nmod_mat(found.basis.reshape(len(found.basis), -1).tolist(), lane.prime)
        assert (basis * matrix).rank() == 0
        assert basis.rank() == len(found.basis) == matrix.nrows() - matrix.rank()


def curvature_on_line(lane):
    """D^p(u) at t = 0, by applying D = ∂t + F·∂u to N/den^m, p times."""
    p = lane.prime
    ring = nmod_mpoly_ctx.get(("t", "u"), modulus=p, ordering="lex")
    num, den = (ring.from_dict({(i, j): int(c) for (j, i), c in np.ndenumerate(a) if c}) for a in lane.fractions[0])

    def derive(f):
        return den * f.derivative(0) + num * f.derivative(1)

    N, m = ring.gen(1), 0
    for _ in range(p):
        N, m = den * derive(N) - m * N * derive(den), m + 2
    top, bottom = (nmod_poly([int(f[0, j]) for j in range(p)], p) for f in (N, den))
    psi = top.mul_low(bottom.inverse_series_trunc(p).pow_trunc(m, p), p)
    return [int(psi[j]) for j in range(p)]


def least_degree(system):
    """The first degree at which the dense matrix has a kernel."""
    length = system.series.shape[1]
    for degree in range(length + 1):
        rows = [([0] * shift + row)[:length] for row in system.series.tolist() for shift in range(degree + 1)]
        if nmod_mat(rows, system.prime).rank() < len(rows):
            return degree
