"""The plans of cuFFT, the check of its products, and the memory that an error leaves behind, on emulated devices."""

import numpy as np
import pytest
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.cuda import devices
from hybrid_kernels.cuda.backend import CudaBackend
from hybrid_kernels.cuda.launcher import BLOCK
from hybrid_kernels.cuda.self_test import self_test
from hybrid_kernels.interface import MAX_LENGTH, Monitor, Series, System, fft_size
from kernel_oracle import random_lane

import hybrid

LANES = [random_lane(np.random.default_rng(seed), 4194301, size=2) for seed in range(4)]
SYSTEM = System((Series(0), Series(1)), 12)


def relations(cupy):
    found = dict(CudaBackend(cupy, [0], 1).relations(LANES, [SYSTEM], Monitor()))
    for i, expected in CpuBackend().relations(LANES, [SYSTEM], Monitor()):
        assert found[i] is expected is None or np.array_equal(found[i].basis, expected.basis)


@pytest.mark.parametrize("hold_memory", [False, True])
def test_plans_are_kept_unless_they_hold_memory(emulate, hold_memory):
    cupy = emulate()
    cupy.plans_hold_memory = hold_memory
    relations(cupy)
    first = cupy.plans_made
    relations(cupy)
    assert first > 16 and cupy.plans_made == first * (1 + hold_memory) and not cupy.cards[0].held
    assert {norm for _, norm in cupy.transforms} == {"forward"}


def failing(monkeypatch, cupy, owner, name, error, fails):
    honest = getattr(owner, name)

    def call(a, *arguments, **keywords):
        if fails(a):
            cycle = [a, RuntimeError(error)]
            raise cycle[1]
        return honest(a, *arguments, **keywords)

    monkeypatch.setattr(owner, name, call)


@pytest.mark.parametrize("error", ["CUFFT_ALLOC_FAILED", "CUBLAS_STATUS_ALLOC_FAILED"])
def test_a_library_that_cannot_allocate_halves_the_batch(emulate, monkeypatch, error):
    cupy, batches = emulate(), []
    call = (cupy.fft, "irfft") if "FFT" in error else (cupy, "matmul")
    failing(monkeypatch, cupy, *call, error, lambda a: batches.append(a.shape[0]) or a.shape[0] > 1)
    relations(cupy)
    assert batches[:3] == [4, 2, 1] and not cupy.cards[0].held and devices.known_fault(0) is None


def test_any_error_leaves_the_card_empty(emulate, monkeypatch):
    cupy = emulate()
    failing(monkeypatch, cupy, cupy, "matmul", "CUBLAS_STATUS_EXECUTION_FAILED", lambda a: True)
    with pytest.raises(devices.DeviceError, match="EXECUTION_FAILED"):
        relations(cupy)
    assert cupy.cards[0].peak and not cupy.cards[0].held


def spoil(monkeypatch, cupy, least_size, edit):
    honest = cupy.fft.irfft

    def irfft(a, n, **keywords):
        result = honest(a, n, **keywords)
        if n >= least_size:
            edit(result.host, n)
        return result

    monkeypatch.setattr(cupy.fft, "irfft", irfft)


EDITS = {
    "one entry is off": lambda host, n: np.add.at(host, (..., 0, 3), 0.7 * n),
    "nan": lambda host, n: np.add.at(host, (..., 1, 3), np.nan),
    "huge": lambda host, n: np.add.at(host, (..., 1, 3), 1e30),
    "zeros": lambda host, n: host.fill(0),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_faulty_transform_is_a_fault_of_the_device_and_no_absence(emulate, monkeypatch, edit):
    spoil(monkeypatch, emulate(), 0, EDITS[edit])
    with pytest.raises(hybrid.Undecided, match="cuFFT is not exact"):
        hybrid.first_integral("6*y/(5*x)", 6, "rational", backend="cuda")
    assert "cuFFT" in devices.known_fault(0)


def test_the_self_test_reaches_the_longest_transform(emulate, monkeypatch):
    """Its sizes follow the block's, which is 4 here. An error by a whole number passes the check in the kernel."""
    cupy = emulate(self_test=True)
    spoil(monkeypatch, cupy, fft_size(MAX_LENGTH) * 4 // BLOCK, lambda host, n: np.add.at(host, (..., 0, 3), n))
    assert "longest" in self_test(cupy, 0)
