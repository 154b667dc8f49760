"""When "auto" takes the GPU. The times on the CPU are fitted to measurements, and those on a GPU are estimates.

A batch goes to a GPU that has started if the CPU would take well over the latency of its launches. Starting one takes
seconds, so that waits until the batches of this process would have saved as much. So a short run never pays for a
start, and a long one loses little by waiting.
"""

import sys

from hybrid_kernels.cuda.devices import is_started
from hybrid_kernels.interface import Box, Size
from hybrid_kernels.orbits import Orbits

_IMPORT_SECONDS = 1.0
# Opening a device, loading the kernels from CuPy's cache, and the self-test.
_OPENING_SECONDS = 2.0
_LAUNCH_SECONDS = 2e-5
# A pivot, or a front of the recurrence for a cofactor, which has to wait for the one before it.
_SERIAL_SECONDS = 5e-6
# The host's part of one lane.
_LANE_SECONDS = 1e-4
# The arithmetic on the device is put at this share of the CPU's time, which even a slow card should beat.
_ARITHMETIC_SHARE = 0.25


def saving(size: Size, lanes: int, threads: int) -> float:
    """The seconds that a started GPU should save on a batch, or a negative number."""
    if isinstance(size, Box):
        coefficients = (size.width + 1) * (size.height + 1)
        on_one_thread = 5e-7 * coefficients + 5e-10 * size.work
        launches, serial = 100 + size.height // 8, 4 * (2 * size.width + size.height) + size.height
        on_host = _LANE_SECONDS + 3e-8 * coefficients
    elif isinstance(size, Orbits):
        on_one_thread, launches, serial, on_host = 1.2e-10 * size.work, 20, size.rows * size.length, _LANE_SECONDS
    else:
        on_one_thread = 3e-7 * size.rows * size.length
        launches, serial, on_host = 2000 + 35 * size.rows, size.length, _LANE_SECONDS
    on_cpu = lanes * on_one_thread / min(threads, lanes)
    return (1 - _ARITHMETIC_SHARE) * on_cpu - launches * _LAUNCH_SECONDS - serial * _SERIAL_SECONDS - lanes * on_host


class _Start:
    def __init__(self) -> None:
        self.forgone = 0.0

    def is_repaid_by(self, seconds: float) -> bool:
        """Whether a batch that would save so many seconds is to run on the GPU."""
        if seconds <= 0:
            return False
        cost = _OPENING_SECONDS + (0 if sys.modules.get("cupy") else _IMPORT_SECONDS)
        return is_started() or self.forgone + seconds >= cost

    def forgo(self, seconds: float) -> None:
        """Note that such a batch runs on the CPU."""
        self.forgone += max(seconds, 0)


gpu_start = _Start()
