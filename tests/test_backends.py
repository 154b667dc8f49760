"""One suite for every back end: the two on the CPU, the CUDA code under emulation, and a device with -m gpu."""

import threading
from random import Random

import numpy as np
import pytest
from conftest import SCALE
from flint import nmod_mat, nmod_mpoly_ctx
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.cuda.admission import open_backend
from hybrid_kernels.cuda.devices import NoDevice
from hybrid_kernels.cuda.self_test import self_test
from hybrid_kernels.interface import Box, Lane, LineSystem, Monitor, Series, System, monomials
from hybrid_kernels.orbits import OrbitLane, Orbits
from hybrid_kernels.small.backend import SmallBackend
from kernel_oracle import (
    assert_relations,
    assert_series,
    blocks_of,
    curvature_on_line,
    lanes_on_quadrics,
    least_degree,
    monomials_along,
    planted_cofactor,
    random_lane,
)
from oracles import degree_of_first_integral, slope_of, x, y

import hybrid

PRIME = 4194301
WANTED = [Series(0), Series(1), Series(2), Series(1, 1), Series(2, 2), Series(0, 1)]


@pytest.fixture(params=["cpu", "small", "emulated", pytest.param("cuda", marks=pytest.mark.gpu)])
def backend(request, emulate):
    if request.param == "cpu":
        return CpuBackend(2)
    if request.param == "small":
        return SmallBackend()
    if request.param == "emulated":
        emulate()
    try:
        return open_backend(None)
    except NoDevice as missing:
        pytest.skip(f"needs a GPU: {missing}")


def solve(backend, lanes, system):
    """The relations, after comparing them with FLINT's kernel and with the CPU's."""
    found, expected = (dict(b.relations(lanes, [system], Monitor())) for b in (backend, CpuBackend()))
    for i, rows in enumerate(CpuBackend().series(lanes, system.series, system.length)):
        assert_relations(lanes[i], rows, system.degree, found[i])
        assert found[i] is expected[i] is None or np.array_equal(found[i].basis, expected[i].basis)
    return [found[i] for i in range(len(lanes))]


@pytest.mark.parametrize("length", [1, 2, 37])
def test_series_satisfy_their_equations(backend, length):
    rng = np.random.default_rng(length)
    lanes = [random_lane(rng, p) for p in (37, 65537, PRIME)]
    for lane, rows in zip(lanes, backend.series(lanes, WANTED, length), strict=True):
        assert rows[:, 0].tolist() == [0, 1, 1, 1, 0, 0, 0]
        if length > 1:
            assert_series(lane, WANTED, rows)


@pytest.mark.parametrize("length", [599, 600, 4097, 9000])
def test_long_series_on_the_cpu(length):
    rng = np.random.default_rng(length)
    lane = random_lane(rng, PRIME, size=4)
    for shapes in ([(4, 3), (3, 2)], [(2, 3), (1, 2)]):
        lane = lane._replace(fractions=(tuple(rng.integers(1, PRIME, shape) for shape in shapes), *lane.fractions[1:]))
        assert_series(lane, WANTED, CpuBackend().series([lane], WANTED, length)[0])


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_relations_are_the_kernel_of_the_dense_matrix(backend, seed):
    """Tiny primes make zero pivots common, so the lanes of a batch take different steps."""
    rng = np.random.default_rng(seed)
    system = System(tuple(WANTED[i] for i in rng.permutation(6)[: 1 + seed % 3]), 3 - seed % 2)
    solve(backend, [random_lane(rng, p, size=int(rng.integers(1, 4))) for p in (37, 37, 41, 43, 47, PRIME)], system)


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_blocks_of_steps_give_the_same_relations(backend, seed):
    """At small primes many blocks end early. Lanes of size 1 have relations, some of them inside a block."""
    rng = np.random.default_rng(seed)
    width, degree, steps = [(1, 8, 7), (2, 5, 3), (1, 9, 2)][seed % 3]
    system = System((Series(0), Series(1))[:width], degree)
    monomial = Lane(PRIME, (1, 1), ((np.array([[5 + seed % 3], [5 + seed % 3]]), np.array([[4, 4]])),))
    batches = [[random_lane(rng, p, 0, 2)] for p in (59, 61, 67)] + [[monomial, random_lane(rng, PRIME, 0, 2)]]
    for lanes in batches:
        plain = dict(CpuBackend().relations(lanes, [system], Monitor()))
        with blocks_of(steps):
            for i, found in enumerate(solve(backend, lanes, system)):
                assert found is plain[i] is None or np.array_equal(found.basis, plain[i].basis)


@pytest.mark.parametrize("p", [211, PRIME])
def test_a_panel_in_strips_on_the_cpu(p):
    """Equal and zero series leave columns with no pivot, and end the panel early."""
    lane = random_lane(np.random.default_rng(p), p, integrands=140, size=3)
    integrals = [Series(0, i) for i in range(1, 141)]
    for series in (integrals, [*integrals[:50], *integrals[:5], *integrals[50:]]):
        solve(CpuBackend(2), [lane], System(tuple(series), 0))


def test_zero_and_equal_series(backend):
    lane = random_lane(np.random.default_rng(5), PRIME)
    zero = (np.zeros((1, 1), np.int64), np.ones((1, 1), np.int64))
    lane = lane._replace(fractions=(*lane.fractions[:2], zero, lane.fractions[1]))
    (found,) = solve(backend, [lane], System((Series(0, 2), Series(1, 1), Series(1, 3), Series(1, 1)), 2))
    assert (found.degree, len(found.basis)) == (0, 3)
    (found,) = solve(backend, [lane], System((Series(0, 2),), 2))
    assert found.basis.tolist() == [[[1]]]


def test_a_constant_solution(backend):
    lane = Lane(PRIME, (3, 5), ((np.zeros((1, 1), np.int64), np.ones((1, 1), np.int64)),))
    assert solve(backend, [lane], System((Series(0),), 3))[0].basis.tolist() == [[[PRIME - 5, 0, 1]]]


def test_the_first_system_with_a_relation_is_reported(backend):
    exponential = Lane(PRIME, (0, 1), ((np.array([[1], [1]]), np.array([[1]])),))
    systems = [System((Series(0),), 2), System((Series(0), Series(1)), 2), System((Series(0), Series(0)), 0)]
    ((_, found),) = backend.relations([exponential], systems, Monitor())
    assert (found.system, found.degree) == (1, 1)


def test_panels_wider_than_a_strip(backend):
    lanes = [random_lane(np.random.default_rng(seed), p, integrands=35, size=2) for seed, p in ((1, 127), (2, PRIME))]
    solve(backend, lanes, System(tuple(Series(0, i) for i in range(1, 36)), 0))


@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_the_curvature_is_the_pth_power_of_the_derivation(backend, seed):
    rng = np.random.default_rng(seed)
    lanes = [random_lane(rng, p, 0, size) for p, size in ((3, 4), (5, 1), (7, 4), (11, 3), (13, 2), (17, 3))]
    expected = list(map(curvature_on_line, lanes))
    assert [psi.tolist() for psi in backend.curvature_on_lines(lanes, Monitor())] == expected
    assert backend.curvature_at_points(lanes, Monitor()).tolist() == [psi[0] for psi in expected]


@pytest.mark.parametrize("p", [2053, 8209])
def test_the_curvature_at_large_primes_on_the_cpu(p):
    """The line takes several tiles, and the point Newton's iteration. y' = 3y/x has ψ = 0, and y' = 3y has 3y."""
    general = Lane(p, (5, 7), (tuple(np.random.default_rng(p).integers(1, p, (2, 3, 3))),))
    closed = Lane(p, (5, 7), ((np.array([[21], [3]]), np.array([[5, 1]])),))
    exponential = Lane(p, (5, 7), ((np.array([[21], [3]]), np.array([[1]])),))
    lanes = [general, closed, exponential]
    first, second, third = CpuBackend().curvature_on_lines(lanes, Monitor())
    assert first[0] and not second.any() and np.trim_zeros(third).tolist() == [21, 3]
    assert CpuBackend().curvature_at_points(lanes, Monitor()).tolist() == [first[0], 0, 21]


def test_least_degrees_are_those_of_the_dense_matrix(backend):
    rng = np.random.default_rng(0)
    systems = [LineSystem(p, rng.integers(0, p, (w, n))) for p in (2, 3, 524287) for w in (1, 2, 3) for n in (1, 9, 20)]
    systems += [LineSystem(7, np.array(rows)) for rows in ([[0] * 9], [[1] * 9, [1] + [0] * 8], [[1, 2, 3]] * 3)]
    assert backend.least_degrees(systems, Monitor()).tolist() == list(map(least_degree, systems))


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_the_polynomials_of_a_cofactor_are_the_kernel_of_the_dense_matrix(backend, seed):
    """The lanes of a batch differ in their primes, points, terms and cofactors, and one cofactor is that of nothing."""
    rng, primes = Random(seed), (PRIME, PRIME, 4194287, 65537)
    box = Box(18, width=rng.choice([18, 18, 12]), height=rng.choice([18, 18, 11]))
    planted = [planted_cofactor(rng, p, 18, is_spoilt=place == seed % 4) for place, p in enumerate(primes)]
    found = dict(backend.with_cofactor([lane for lane, _ in planted], box, Monitor()))
    inside = [(i, j) for i, j in monomials(18) if i <= box.width and j <= box.height]
    for basis, (lane, image) in zip(map(found.get, range(4)), planted, strict=True):
        rows = [[int(own[e]) for e in monomials(20)] for own in map(image, inside)]
        assert len(basis) == len(rows) - nmod_mat(rows, lane.prime).rank()
        if len(basis):
            assert not (basis @ np.array(rows) % lane.prime).any()
            leading = [np.flatnonzero(vector)[-1] for vector in basis]
            assert leading == sorted(leading) and np.array_equal(basis[:, leading], np.eye(len(basis)))
    assert any(map(len, found.values()))


@pytest.mark.parametrize(("slope", "box", "size"), [(0, Box(5, 5, 5), 6), (1, Box(4, 4, 3), 4), (1, Box(3, 3, 0), 1)])
def test_the_cofactor_zero_of_a_constant_field(backend, slope, box, size):
    """The kernel is spanned by the powers of y − slope·x."""
    one = np.ones((1, 1), np.int64)
    ((_, basis),) = backend.with_cofactor([Lane(PRIME, (3, 5), ((slope * one, one), (0 * one, one)))], box, Monitor())
    powers = [((y - slope * x) ** n).as_poly(x, y) for n in range(size)]
    assert basis.tolist() == [[f.coeff_monomial(e) % PRIME for e in zip(*box.exponents(), strict=True)] for f in powers]


@pytest.mark.parametrize(("degree", "primes"), [(1, (11, PRIME)), (2, (17, 19, PRIME)), (4, (41, PRIME))])
def test_relations_along_orbits_are_the_kernel_of_the_dense_matrix(backend, degree, primes):
    lanes, orbits = lanes_on_quadrics(np.random.default_rng(degree), primes, degree, follow=True)
    found, expected = (dict(b.along_orbits(lanes, orbits, Monitor())) for b in (backend, CpuBackend()))
    plain = dict(backend.along_orbits(lanes, orbits._replace(follow=False), Monitor()))
    for i, (p, points, coefficients) in enumerate(lanes):
        assert np.array_equal(found[i], expected[i]) and np.array_equal(plain[i], found[i][:, :, :1])
        for rows, *start in zip(found[i], points, coefficients, strict=True):
            matrix = monomials_along(orbits, p, *start)
            basis = [np.roll(row[1:], a) for row in rows if row[0] >= 0 for a in range(degree - row[0] + 1)]
            assert len(basis) == len(matrix) - nmod_mat(matrix.tolist(), p).rank()
            if basis:
                assert not (basis @ matrix % p).any() and nmod_mat(np.array(basis).tolist(), p).rank() == len(basis)
    assert degree == 1 or (found[0][0, :, 0] == 2).sum() == 2


@pytest.mark.parametrize("p", [2, 3, 5])
def test_prime_powers_are_the_iterates_of_the_derivation(p):
    rng, terms = (
        np.random.default_rng(p),
        ((0, (0, 1, 0)), (1, (1, 0, 1)), (1, (0, 0, 0)), (2, (2, 1, 0)), (2, (0, 0, 1))),
    )
    lane, ring = (
        OrbitLane(p, rng.integers(0, p, (1, 3)), rng.integers(1, p, (1, 5))),
        nmod_mpoly_ctx.get(("z", 3), modulus=p),
    )
    iterates, values = ring.gens(), []
    for _ in range(p**2):
        pairs = list(zip(terms, lane.coefficients[0].tolist(), strict=True))
        iterates = [sum(ring.from_dict({e: c}) * f.derivative(var) for (var, e), c in pairs) for f in iterates]
        values.append([int(f(*lane.points[0].tolist())) for f in iterates])
    found = CpuBackend.prime_powers(lane, Orbits(3, terms, 0, 1), lambda: None)
    assert found.tolist() == [values[p**i - 1] for i in range(3)]


def test_searches_from_end_to_end(backend):
    F = slope_of((x**2 + 3 * y) / (x + y + 1))
    integral = hybrid.first_integral(F, 2, "rational", backend=backend.name)
    assert (degree_of_first_integral(integral.R, F.together()), integral.backend) == (2, backend.name)
    T = hybrid.find_telescoper("x/y", "1/x", 1, 2, factor=1, backend=backend.name)
    assert (T.coefficients, T.certificate, T.backend) == ((2, 1), x**2 / y, backend.name)


@pytest.mark.gpu
def test_a_device_at_the_size_of_real_searches():
    """The self-test reaches every kernel over several blocks. This adds blocks of steps as a search chooses them."""
    try:
        backend = open_backend(None)
    except NoDevice as missing:
        pytest.skip(f"needs a GPU: {missing}")
    assert not backend.faults and all(self_test(backend.cupy, device) is None for device in backend.devices)
    curve = Lane(PRIME, (1, 1), ((np.array([[200], [200]]), np.array([[199, 199]])),))
    lanes = [curve, Lane(4194287, (5, 7), (tuple(np.random.default_rng(0).integers(1, 4194287, (2, 4, 4))),))]
    found, expected = (
        dict(b.relations(lanes, [System((Series(0),), 200)], Monitor())) for b in (backend, CpuBackend(2))
    )
    assert found[1] is expected[1] is None and np.array_equal(found[0].basis, expected[0].basis)


def test_one_lane_on_two_threads_equals_one_thread():
    # y' = 150y/(149x) lies on a curve of degree 150, which is large enough for threads, blocks, strips and the FFT.
    lane = Lane(PRIME, (1, 1), ((np.array([[150], [150]]), np.array([[149, 149]])),))
    for threads in (1, 2):
        ((_, found),) = CpuBackend(threads).relations([lane], [System((Series(0),), 153)], Monitor())
        assert found.degree == 150 and np.flatnonzero(found.basis).tolist() == [150 * 151 // 2 - 1, 150 * 151 // 2]


def test_a_lane_that_fails_loses_none_that_ended_before_it(monkeypatch):
    """All the lanes after the first end while the caller is busy, so it meets them together with the failure."""
    caller_is_busy, has_failed = threading.Event(), threading.Event()

    def solve(number, *_):
        if number:
            caller_is_busy.wait(60)
        if number == 50:
            raise MemoryError
        if number == 51:
            has_failed.set()
        return number

    monkeypatch.setattr("hybrid_kernels.cpu.darboux.with_cofactor", solve)
    finished = CpuBackend().with_cofactor(range(52), None, Monitor())
    kept = [next(finished)[1]]
    caller_is_busy.set()
    assert has_failed.wait(60)
    with pytest.raises(MemoryError):
        for _, number in finished:
            kept.append(number)
    assert set(kept) >= set(range(50))
