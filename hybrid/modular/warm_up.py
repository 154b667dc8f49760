"""When a process turns from the small back end to the compiled one.

Loading Numba takes about a second, and compiling the kernels more than ten. The small back end starts at once and is
slower, so it runs until it would have cost a fair part of that wait. Both give the same arrays.
"""

from functools import cache
from typing import TYPE_CHECKING

from hybrid.deadline import clock, time_left

if TYPE_CHECKING:
    from hybrid_kernels.cpu.backend import CpuBackend

_SECONDS_BEFORE_LOADING = 0.3
_SECONDS_BEFORE_COMPILING = 3.0


@cache
def compiled_backend() -> type["CpuBackend"]:
    """The class of the compiled back end, imported late so that `check` does without Numba.

    Neither loading it nor compiling counts against a time limit.
    """
    with clock.stopped():
        from hybrid_kernels.cpu.backend import CpuBackend
        from hybrid_kernels.cpu.jit import while_compiling

    while_compiling(clock.stopped)
    return CpuBackend


class _WarmUp:
    def __init__(self) -> None:
        self.is_over = False
        self.seconds = 0.0

    def takes(self, seconds: float) -> bool:
        """Whether the small back end is to run a job that would take it about this long."""
        if not self.is_over:
            self.seconds += seconds
            if self.seconds > _SECONDS_BEFORE_LOADING:
                # Unlike compiling, the small back end counts against a time limit.
                patience = min(_SECONDS_BEFORE_COMPILING, time_left() / 4)
                self.is_over = self.seconds > patience or compiled_backend().is_ready()
        return not self.is_over


warm_up = _WarmUp()
