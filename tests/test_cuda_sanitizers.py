"""The emulated kernels under AddressSanitizer and ThreadSanitizer."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest
from emulation.workload import BARRIER_OF_COFACTORS, BARRIERS_BEFORE_CURVATURE


def sanitized(sanitizer, *arguments):
    library = subprocess.check_output(["g++", f"-print-file-name=lib{sanitizer[0]}san.so"], text=True).strip()
    environment = {
        "LD_PRELOAD": library,
        "ASAN_OPTIONS": "detect_leaks=0",
        "TSAN_OPTIONS": "halt_on_error=1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    # ThreadSanitizer cannot map its shadow memory under the address randomisation of some kernels.
    fixed = ["setarch", platform.machine(), "-R"]
    prefix = fixed if subprocess.run([*fixed, "true"], capture_output=True).returncode == 0 else []
    settings = ["env", *(f"{name}={value}" for name, value in environment.items())]
    command = [*prefix, *settings, sys.executable, "-m", "emulation.workload", sanitizer, *arguments]
    return subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, text=True, env=os.environ)


@pytest.mark.parametrize("sanitizer", ["address", pytest.param("thread", marks=pytest.mark.thorough)])
def test_the_kernels_are_clean(sanitizer):
    outcome = sanitized(sanitizer)
    assert (outcome.returncode, outcome.stdout) == (0, "clean\n"), outcome.stderr[-3000:]


@pytest.mark.thorough
@pytest.mark.parametrize("barrier", [1, 5, BARRIER_OF_COFACTORS, BARRIERS_BEFORE_CURVATURE])
def test_a_missing_barrier_is_caught(barrier):
    """Every run must fail. Rarely the race spoils a result before ThreadSanitizer sees it, so it gets three runs."""
    for _ in range(3):
        outcome = sanitized("thread", str(barrier))
        assert outcome.returncode != 0
        if "ThreadSanitizer: data race" in outcome.stderr:
            break
    assert "ThreadSanitizer: data race" in outcome.stderr
