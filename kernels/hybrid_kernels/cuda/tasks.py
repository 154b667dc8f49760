"""One batch on the thread of one device, with what becomes of its memory and its errors."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple

from hybrid_kernels.cuda import driver
from hybrid_kernels.cuda.devices import DeviceError, note_fault

Report = Callable[[float], None]


class _Failure(NamedTuple):
    """What is kept of an exception. Its traceback holds the arrays, so it must be gone before they are released."""

    text: str
    is_out_of_memory: bool


class Task:
    """Work on a device's thread. `result` raises MemoryError if it did not fit, and else only `DeviceError`."""

    def __init__(self, cupy: Any, device: int, memory: int, work: Callable[[Report], Any]) -> None:
        self.device = device
        self.share = 0.0
        self.cancelled = threading.Event()
        self.future: Future[Any] = driver.submit(cupy, device, lambda: self._run(driver.Arena(cupy, memory), work))

    def result(self) -> Any:
        try:
            outcome = self.future.result()
        except Exception as error:  # The device could not be opened, or its memory could not be released.
            outcome = _failure(error)
        if not isinstance(outcome, _Failure):
            return outcome
        if outcome.is_out_of_memory:
            raise MemoryError(f"one lane does not fit on CUDA device {self.device}")
        note_fault(self.device, f"failed ({outcome.text})")
        raise DeviceError(f"CUDA device {self.device} failed ({outcome.text})")

    def _run(self, arena: driver.Arena, work: Callable[[Report], Any]) -> Any:
        def report(share: float) -> None:
            self.share = share
            if self.cancelled.is_set():
                raise CancelledError
            arena.trim()

        try:
            with arena.in_use():
                outcome = work(report)
        except CancelledError:
            outcome = None
        except Exception as error:  # A lost context, a library that is missing or cannot start, a failed launch.
            outcome = _failure(error)
        arena.release(with_plans=isinstance(outcome, _Failure))
        return outcome


def _failure(error: Exception) -> _Failure:
    return _Failure(f"{type(error).__name__}: {error}", driver.is_out_of_memory(error))
