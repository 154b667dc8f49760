"""The host code of the CUDA back end, on emulated devices."""

import subprocess
import sys

import numpy as np
import pytest
from emulation import compiler
from emulation.stand_in import StandIn
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.cuda.backend import CudaBackend
from hybrid_kernels.cuda.launcher import source
from hybrid_kernels.interface import Monitor, Series, System
from kernel_oracle import random_lane

import hybrid
from hybrid.modular import backends

SYSTEM = System((Series(0), Series(0)), 1)
GENERIC = System((Series(0),), 3)
LANES = [random_lane(np.random.default_rng(seed), 4194301, size=2) for seed in range(6)]


def run(cupy, lanes, system=SYSTEM, block=4):
    found = dict(CudaBackend(cupy, range(cupy.devices), block).relations(lanes, [system], Monitor()))
    for i, expected in CpuBackend().relations(lanes, [system], Monitor()):
        assert found[i] is expected is None or np.array_equal(found[i].basis, expected.basis)


def test_launches_and_downloads_do_not_grow_with_the_batch():
    one, many = StandIn(), StandIn()
    run(one, LANES[:1], GENERIC)
    run(many, LANES[:1] * 6, GENERIC)
    assert one.launches == many.launches and one.calls == many.calls
    assert one.calls["asnumpy", 1, ()] <= GENERIC.degree + 3 < GENERIC.length


def test_the_shipped_block_size():
    run(StandIn(), LANES[:1], System((Series(0), Series(0)), 0), block=256)


def test_batches_follow_free_memory_and_halve_when_it_runs_out():
    assert CudaBackend(StandIn(reported=10 * SYSTEM.memory), [0]).width(SYSTEM) in (6, 7)
    tight, roomy = StandIn(capacity=2500), StandIn()
    run(tight, LANES)
    run(roomy, LANES)
    assert tight.calls["cuda.MemoryPool.free_all_blocks", 0, ()] and tight.launches[0] > roomy.launches[0]
    with pytest.raises(MemoryError):
        run(StandIn(capacity=50), LANES)


def test_lanes_spread_over_devices():
    cupy = StandIn(devices=2)
    run(cupy, LANES)
    assert cupy.launches[0] and cupy.launches[1]


def test_choosing_a_device(emulate, command):
    cupy = emulate(devices=2)
    assert hybrid.first_integral("y/x", 1, "rational", backend="cuda:1").backend == "cuda"
    assert set(cupy.launches) == {1}
    with pytest.raises(hybrid.InputError, match="no CUDA device 2"):
        hybrid.first_integral("y/x", backend="cuda:2")
    assert command("devices")[1].count("passed its self-test") == 2


def test_auto_takes_the_gpu_only_for_large_problems(emulate, monkeypatch):
    emulate()
    assert hybrid.first_integral("3*y/x", 2, "rational").backend == "cpu"
    monkeypatch.setattr(backends, "_GPU_WORK", 1)
    assert hybrid.first_integral("3*y/x", 2, "rational").backend == "cpu+cuda"


def test_a_proof_from_a_device_is_confirmed_on_the_cpu(emulate, monkeypatch):
    emulate()
    absent = hybrid.first_integral("x - y^3", 2, backend="cuda")
    assert absent.backend == "cuda" and absent.proof == hybrid.first_integral("x - y^3", 2).proof
    monkeypatch.setattr(CudaBackend, "curvature_at_points", lambda self, lanes, monitor: np.ones(len(lanes), int))
    with pytest.warns(hybrid.HybridWarning, match="p-curvature wrong"):
        assert hybrid.first_integral("7*y/x", 7, "rational", backend="cuda").degree == 7


@pytest.mark.parametrize("fault", ["product", "kernel"])
def test_a_faulty_device_is_not_trusted(emulate, monkeypatch, fault):
    if fault == "product":
        cupy = emulate()
        monkeypatch.setattr(cupy, "matmul", lambda a, b: cupy.asarray((a.host @ b.host).astype("f4").astype("f8")))
    else:
        emulate(edit=lambda code: code.replace("action == TIMES_T) value +=", "action == TIMES_T) value -="))
    monkeypatch.setattr(backends, "_GPU_WORK", 1)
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
