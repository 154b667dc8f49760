"""The host code of the CUDA back end, on emulated devices."""

import multiprocessing
import re
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

import numpy as np
import paper
import pytest
import sympy
from emulation import compiler
from emulation.stand_in import StandIn
from emulation.workload import MODULES
from hybrid_kernels import tables
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.cuda import admission, devices, launcher
from hybrid_kernels.cuda import backend as cuda_backend
from hybrid_kernels.cuda.backend import CudaBackend
from hybrid_kernels.cuda.driver import Arena
from hybrid_kernels.cuda.launcher import source
from hybrid_kernels.cuda.memory import lane_memory
from hybrid_kernels.cuda.self_test import self_test
from hybrid_kernels.interface import Box, Lane, Monitor, Series, System
from kernel_oracle import blocks_of, planted_cofactor, random_lane

import hybrid
from hybrid.cli.dispatch import run_entry
from hybrid.files.tables import Entry
from hybrid.modular import backends, gpu_choice
from hybrid.modular.executors import Remote
from hybrid.modular.options import resolve
from hybrid.modular.pools import run_task

SYSTEM = System((Series(0), Series(0)), 1)
GENERIC = System((Series(0),), 3)
LANES = [random_lane(np.random.default_rng(seed), 4194301, size=2) for seed in range(6)]


def monomial_lane(degree, prime=4194301):
    """Its solution lies on x^n = y^(n − 1)."""
    return Lane(prime, (1, 1), ((np.full((2, 1), degree), np.full((1, 2), degree - 1)),))


def run(cupy, lanes, system=SYSTEM, block=4):
    found = dict(CudaBackend(cupy, range(cupy.devices), block).relations(lanes, [system], Monitor()))
    for i, expected in CpuBackend().relations(lanes, [system], Monitor()):
        assert found[i] is expected is None or np.array_equal(found[i].basis, expected.basis)


def test_launches_and_downloads_do_not_grow_with_the_batch():
    one, many = StandIn(), StandIn()
    run(one, LANES[:1], GENERIC)
    run(many, LANES[:1] * 6, GENERIC)
    assert one.launches == many.launches and one.calls == many.calls
    assert one.calls["asnumpy", 1, ()] <= GENERIC.degree + 4 < GENERIC.length


def test_tables_are_made_as_often_for_many_primes_as_for_one(monkeypatch):
    honest, sizes = tables.vandermonde, []
    monkeypatch.setattr(tables, "vandermonde", lambda primes, size: sizes.append(size) or honest(primes, size))
    lanes, counts = [monomial_lane(8, p) for p in sympy.primerange(4190000, 4191200)], []
    for batch in (lanes[:1], lanes):
        with blocks_of(3):
            found = dict(CudaBackend(StandIn(), [0], 1).relations(batch, [System((Series(0),), 8)], Monitor()))
        assert all(np.flatnonzero(own.basis).tolist() == [35, 36] for own in found.values())
        counts.append(len(sizes))
    assert len(lanes) > 64 and counts[1] == 2 * counts[0] > 0


def test_the_shipped_block_size():
    run(StandIn(), LANES[:1], System((Series(0), Series(0)), 0), block=256)


def test_batches_follow_free_memory_and_halve_when_it_runs_out():
    assert CudaBackend(StandIn(reported=10 * lane_memory(SYSTEM)), [0]).width(SYSTEM) in (7, 8)
    tight, roomy = StandIn(capacity=20_000), StandIn()
    run(tight, LANES * 4)
    run(roomy, LANES * 4)
    assert tight.launches[0] > roomy.launches[0] and not tight.cards[0].held
    with pytest.raises(MemoryError):
        run(StandIn(capacity=50), LANES)


@pytest.fixture
def one_thread_blocks(monkeypatch):
    """They are the quickest to emulate. Series go to cuFFT from the same length as with the block that is shipped."""
    monkeypatch.setattr(launcher, "FFT_TILES", launcher.FFT_TILES * launcher.BLOCK)


@pytest.mark.parametrize("plans_hold_memory", [False, True])
@pytest.mark.parametrize(("width", "degree"), [(1, 12), (1, 40), (1, 50), (1, 75), (1, 110), (2, 35), (3, 30)])
def test_the_memory_of_a_lane_is_within_twice_its_peak(one_thread_blocks, width, degree, plans_hold_memory):
    cupy, system = StandIn(), System((Series(0), Series(0, 1), Series(1, 1))[:width], degree)
    cupy.plans_hold_memory = plans_hold_memory
    lane = monomial_lane(degree)
    run(cupy, [lane._replace(fractions=(*lane.fractions, LANES[0].fractions[1]))], system, block=1)
    (card,) = cupy.cards
    assert card.most_used <= lane_memory(system) <= 2 * card.most_used and not card.held


@pytest.mark.parametrize("box", [Box(30, 30, 29), Box(200, 200, 29), Box(150, 150, 150)])
def test_the_memory_for_a_cofactor_is_within_twice_its_peak(box):
    cupy, (lane, _) = StandIn(), planted_cofactor(Random(1), 4194301, 8)
    ((_, basis),) = CudaBackend(cupy, [0], 1).with_cofactor([lane], box, Monitor())
    assert len(basis) and cupy.cards[0].most_used <= lane_memory(box, lane) <= 2 * cupy.cards[0].most_used


@pytest.mark.parametrize("degree", [36, 80])
def test_a_batch_takes_one_block_of_memory_and_gives_it_back(one_thread_blocks, monkeypatch, degree):
    system, cupy = System((Series(0),), degree), StandIn()
    cupy.plans_hold_memory = False
    run(cupy, [monomial_lane(degree)], system, block=1)
    (card,) = cupy.cards
    assert (card.requests, card.held) == (1, 0) and card.peak < lane_memory(system) + 512
    # Left to itself, the pool asks again and again.
    monkeypatch.setattr("hybrid_kernels.cuda.backend.lane_memory", lambda system: 1)
    monkeypatch.setattr(Arena, "trim", lambda self: None)
    unplanned = StandIn()
    run(unplanned, [monomial_lane(degree)], System((Series(0),), 12), block=1)
    assert unplanned.cards[0].requests > 20


def test_one_cublas_handle_serves_every_call():
    cupy = StandIn()
    for _ in range(3):
        run(cupy, LANES[:1])
    assert len(cupy.handles) == 1


def test_a_quicker_card_takes_more_lanes(monkeypatch):
    """The first is held up until the second has run out of work."""
    cupy, honest, taken, others_done = StandIn(devices=2), cuda_backend._solve, Counter(), threading.Event()

    def solve(lanes, *rest):
        taken[cupy.current] += len(lanes)
        if taken.total() == 12:
            others_done.set()
        assert cupy.current or others_done.wait(60)
        return honest(lanes, *rest)

    monkeypatch.setattr(cuda_backend, "_solve", solve)
    run(cupy, LANES * 2)
    assert taken == {0: 3, 1: 9}


def test_choosing_a_device(emulate, command):
    cupy = emulate(devices=2, self_test=True)
    assert hybrid.first_integral("y/x", 1, "rational", backend="cuda:1").backend == "cuda"
    assert cupy.touched == {1}
    with pytest.raises(hybrid.InputError, match="no CUDA device 2"):
        hybrid.first_integral("y/x", backend="cuda:2")
    assert command("devices")[1].count("passed its self-test") == 2


def test_a_worker_process_opens_one_card(emulate, monkeypatch):
    cupy = emulate(devices=3)
    monkeypatch.setattr(multiprocessing.current_process(), "name", "SpawnProcess-2")
    with ThreadPoolExecutor(1) as pool:
        assert hybrid.first_integral("y/x", 1, "rational", backend="cuda", executor=pool)
    line = partial(run_entry, Entry(1, {"F": "y/x", "backend": "cuda", "timeout": 60}), "")
    assert run_task(line, None)["backend"] == "cuda"
    assert cupy.touched == {1}


def test_a_worker_with_a_gpu_gets_its_lanes_in_batches(emulate):
    emulate()
    lanes, system, tasks = LANES * 30, System((Series(0),), 1), []
    with ThreadPoolExecutor(1) as pool:
        honest = pool.submit
        pool.submit = lambda *arguments: tasks.append(1) or honest(*arguments)
        remote = Remote(resolve({"executor": pool, "backend": "cuda"}))
        assert remote.width(system) > len(lanes)
        tasks.clear()
        assert len(list(remote.relations(lanes, [system], Monitor()))) == len(lanes) and len(tasks) == 1


def test_auto_takes_the_gpu_for_each_large_batch_and_for_no_other(emulate, monkeypatch):
    cupy = emulate()
    monkeypatch.setattr(backends, "saving", lambda size, lanes, threads: lanes - 2.5)
    runner = backends.Backends("auto", 1)
    for count, on_gpu in [(2, False), (3, True), (2, False)]:
        before = cupy.launches[0]
        runner.width(GENERIC)
        list(runner.relations(LANES[:count], [GENERIC], Monitor()))
        assert (cupy.launches[0] > before) == on_gpu
    assert runner.used == {"cpu", "cuda"}


def test_auto_starts_the_gpu_only_when_that_is_repaid(emulate, monkeypatch):
    """One lane of degree 171 takes less than a second on the CPU. Both back ends are replaced by counters."""
    emulate(self_test=True)
    monkeypatch.setattr(gpu_choice.gpu_start, "forgone", 0.0)
    monkeypatch.setattr(admission, "self_test", lambda cupy, device: None)
    for kind in (CudaBackend, CpuBackend):
        monkeypatch.setattr(kind, "relations", lambda self, lanes, *rest: ((i, None) for i in range(len(lanes))))

    def chosen(degree):
        runner = backends.Backends("auto", 1)
        list(runner.relations(LANES[:1], [System((Series(0),), degree)], Monitor()))
        return runner.used.pop()

    first = [chosen(171) for _ in range(12)]
    assert first[:3] == ["cpu"] * 3 and first == sorted(first) and first[-1] == "cuda"
    monkeypatch.setattr(gpu_choice.gpu_start, "forgone", 0.0)
    assert (chosen(171), chosen(30)) == ("cuda", "cpu")
    monkeypatch.setattr(devices, "_faults", {})
    assert chosen(400) == "cuda"


def test_a_predicted_first_integral_runs_its_kernels_on_the_device(emulate, monkeypatch):
    F, cupy = paper.cubic(7, 11), emulate()
    expected = hybrid.first_integral(F, kind="rational", backend="cpu")
    monkeypatch.setattr(CpuBackend, "with_cofactor", None)
    with ThreadPoolExecutor(1) as pool:
        for executor in (None, pool):
            found = hybrid.first_integral(F, kind="rational", backend="cuda", executor=executor)
            assert found.R == expected.R and "advance_recurrence" in cupy.kernels and "cuda" in found.backend


def test_the_launches_for_a_cofactor_do_not_grow_with_the_batch():
    (lane, _), launches = planted_cofactor(Random(1), 4194301, 12), []
    for batch in ([lane], [lane] * 9):
        cupy = StandIn()
        assert len(dict(CudaBackend(cupy, [0], 4).with_cofactor(batch, Box(12, 12, 12), Monitor()))) == len(batch)
        launches.append(cupy.launches[0])
    assert launches[0] == launches[1]


def fail_after(monkeypatch, cupy, device, products):
    honest, calls = cupy.matmul, []

    def matmul(a, b):
        calls.append(cupy.current)
        if cupy.current == device and calls.count(device) > products:
            raise RuntimeError("CUBLAS_STATUS_EXECUTION_FAILED")
        return honest(a, b)

    monkeypatch.setattr(cupy, "matmul", matmul)


@pytest.mark.parametrize("fault", ["library", "memory"])
def test_auto_goes_on_on_the_cpu_when_the_device_fails(emulate, monkeypatch, fault):
    expected = hybrid.first_integral("2*y/x", 2, "rational")
    cupy = emulate(capacity=2**30 if fault == "library" else 600)
    fail_after(monkeypatch, cupy, 0, 8)
    monkeypatch.setattr(backends, "saving", lambda *arguments: 100.0)
    with pytest.warns(hybrid.HybridWarning, match="on the CPU") as caught:
        found = hybrid.first_integral("2*y/x", 2, "rational")
    assert found.R == expected.R and len(caught) == 1 and ("cuda" in found.backend) == (fault == "library")


def test_a_device_that_was_asked_for_and_fails_leaves_the_search_undecided(emulate, monkeypatch):
    fail_after(monkeypatch, emulate(), 0, 0)
    with pytest.raises(hybrid.Undecided, match="CUBLAS_STATUS_EXECUTION_FAILED"):
        hybrid.first_integral("2*y/x", 2, "rational", backend="cuda")


@pytest.mark.parametrize("in_self_test", [True, False])
def test_one_failed_card_leaves_the_others(emulate, monkeypatch, in_self_test):
    fail_after(monkeypatch, emulate(devices=2, self_test=in_self_test), 0, 0)
    with pytest.warns(hybrid.HybridWarning, match="device 0 failed") as caught:
        assert hybrid.first_integral("2*y/x", 2, "rational", backend="cuda").backend == "cuda"
    assert len(caught) == 1


def test_the_self_test_reaches_every_kernel_and_every_path_over_blocks(emulate):
    """Its sizes follow the block's, so what holds for this one holds for the one that is shipped."""
    cupy = emulate(self_test=True)
    assert self_test(cupy, 0) is None
    for module in MODULES:
        for body in source(module).split('extern "C" __global__ void ')[1:]:
            blocks, lanes, groups = cupy.kernels[body.partition("(")[0]]
            assert lanes > 1 and (blocks > 1 or not re.search(r"blockIdx\.x(?! [!=]= 0| is)", body.split("\n}")[0]))
            assert groups > 1 or "blockIdx.z" not in body.split("\n}")[0]


def test_a_proof_from_a_device_is_confirmed_on_the_cpu(emulate, monkeypatch):
    emulate()
    absent = hybrid.first_integral("x - y^3", 2, backend="cuda")
    assert absent.backend == "cuda" and absent.proof == hybrid.first_integral("x - y^3", 2).proof
    monkeypatch.setattr(CudaBackend, "curvature_at_points", lambda self, lanes, monitor: np.ones(len(lanes), int))
    with pytest.warns(hybrid.HybridWarning, match="p-curvature wrong"):
        assert hybrid.first_integral("7*y/x", 7, "rational", backend="cuda").degree == 7


FAULTS = {
    "step": ("action == TIMES_T) value +=", "action == TIMES_T) value -="),
    "second strip": ("modulus.reduce(total)", "modulus.reduce(total + (first > 0 && column == rows - 1))"),
    "second tile": ("start += tile) {", "start += 2 * tile) {"),
    "orbit": ("+ factor * source[place]", "+ factor * source[place] + (place == 7)"),
    "cofactor": ("by_j += value", "by_j -= value"),
    "block": ("value += own[-", "value -= own[-"),
}


@pytest.mark.parametrize("fault", ["product", *FAULTS])
def test_a_faulty_device_is_not_trusted(emulate, monkeypatch, fault):
    if fault == "product":
        cupy = emulate(self_test=True)
        monkeypatch.setattr(cupy, "matmul", lambda a, b: cupy.asarray((a.host @ b.host).astype("f4").astype("f8")))
    else:
        emulate(self_test=True, edit=lambda code: code.replace(*FAULTS[fault]))
    monkeypatch.setattr(backends, "saving", lambda *arguments: 100.0)
    with pytest.warns(hybrid.HybridWarning, match="failed its self-test"):
        assert hybrid.first_integral("y/x").backend == "cpu"
    with pytest.raises(hybrid.InputError, match="failed its self-test"):
        hybrid.first_integral("y/x", backend="cuda")


def test_cuda_without_a_device_says_what_is_missing(emulate):
    emulate(devices=0)
    with pytest.raises(hybrid.InputError, match="no CUDA device"):
        hybrid.first_integral("y/x", backend="cuda")


def test_cupy_is_not_imported_on_the_cpu_path():
    script = "import hybrid, sys; hybrid.first_integral('y/x'); sys.exit('cupy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("fault", ["count", "scalar", "dtype", "strides"])
def test_the_emulator_rejects_bad_launches(fault):
    cupy = StandIn()
    cupy.local.allocator = cupy.memory_pool().malloc
    out, a, primes = (cupy.asarray(np.ones(shape, np.int32)) for shape in ((2, 3), (2, 3), 2))
    arguments = {
        "count": (out, a, primes),
        "scalar": (out, a, primes, 3),
        "dtype": (out, cupy.asarray(np.ones((2, 3))), primes, np.int32(3)),
        "strides": (out, a.transpose(1, 0), primes, np.int32(3)),
    }[fault]
    code = source("series")
    with pytest.raises(AssertionError, match="differentiate"):
        signature = compiler.signatures(code)["differentiate"]
        compiler.launch(compiler.build(code, None), "differentiate", signature, (1, 2, 1), (4, 1, 1), arguments)
