"""The choice between the CPU and the GPU, and the check that a search fits in memory."""

import warnings
from collections.abc import Generator, Sequence
from pathlib import Path

import psutil
from hybrid_kernels.cuda.devices import DeviceError, NoDevice, open_backend
from hybrid_kernels.interface import MAX_LENGTH, Array, Backend, Lane, Monitor, Relations, System
from hybrid_kernels.small.backend import SmallBackend, seconds_for_curvature, seconds_to_relate

from hybrid.deadline import clock
from hybrid.errors import HybridWarning, InputError, Undecided
from hybrid.modular.curvature import Probe, run_probes
from hybrid.modular.warm_up import compiled_backend, warm_up

# About a second of one core for a batch, which is more than loading CuPy and launching the kernels should take. This is
# an estimate: see docs/gpu.md.
_GPU_WORK = 10**10
_SMALL_MEMORY = 2**26


def available_memory() -> int:
    available = int(psutil.virtual_memory().available)
    try:  # A container's own limit.
        return min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return available


def check_fits(system: System, local: bool = True) -> None:
    needs = f"a search of degree {system.degree} needs about {system.memory / 1e9:.1f} GB of memory"
    if local and system.memory > _SMALL_MEMORY:
        available = available_memory()
        if system.memory > available:
            raise Undecided(f"{needs}, and {available / 1e9:.1f} GB are available")
    if system.length > MAX_LENGTH:
        raise Undecided(f"{needs} and series of {system.length:,} terms, where the kernels take {MAX_LENGTH:,}")


def _open_gpu(number: int | None) -> Backend:
    with clock.stopped():  # The first use loads CuPy, compiles and runs the self-test.
        return open_backend(number)


class Backends:
    """Runs lanes on this machine. `used` names the back ends that have run."""

    def __init__(self, request: str, threads: int) -> None:
        self.request = request
        self.threads = threads
        self.used: set[str] = set()
        self._gpu: Backend | None = None
        if request.startswith("cuda"):
            try:
                self._gpu = _open_gpu(int(request[5:]) if ":" in request else None)
            except DeviceError as error:
                raise InputError(f"the back end {request!r} cannot be used: {error}") from error

    def _gpu_for(self, system: System, lanes: int) -> Backend | None:
        if self.request == "auto" and system.work * lanes >= _GPU_WORK:
            self.request = "cpu"
            try:
                self._gpu = _open_gpu(None)
            except NoDevice:
                pass
            except DeviceError as error:
                warnings.warn(f"running on the CPU, since {error}", HybridWarning, stacklevel=2)
        return self._gpu

    def _cpu(self, small_seconds: float, memory: int = 0) -> Backend:
        """For a job that the small back end would do in these seconds, with lanes that take this memory."""
        if warm_up.takes(small_seconds):
            return SmallBackend()
        fitting = available_memory() // memory if memory > _SMALL_MEMORY else self.threads
        return compiled_backend()(self.threads, max(fitting, 1))

    def floors(self, probes: Sequence[Probe], monitor: Monitor) -> list[list[int]]:
        """What a GPU excludes is computed again on the CPU, so it gains nothing here, and "auto" never takes it."""
        cpu = self._cpu(sum(seconds_for_curvature(probe.lane, len(probe.families)) for probe in probes))
        backend = self._gpu if self._gpu and self.request.startswith("cuda") else cpu
        self.used.add(backend.name)
        floors = run_probes(backend, probes, monitor)
        if backend is cpu or not any(map(any, floors)):
            return floors
        confirmed = run_probes(cpu, probes, monitor)
        if confirmed != floors:
            warnings.warn("the GPU got a p-curvature wrong, and the CPU's is used", HybridWarning, stacklevel=2)
        return confirmed

    def with_cofactor(self, lanes: Sequence[Lane], degree: int, height: int, monitor: Monitor) -> list[Array]:
        self.used.add("cpu")
        return compiled_backend()(self.threads).with_cofactor(lanes, degree, height, monitor)

    def width(self, system: System) -> int:
        # A lift takes a dozen lanes or more in all.
        return (self._gpu_for(system, 16) or self._cpu(0.0, system.memory)).width(system)

    def relations(
        self, lanes: Sequence[Lane], systems: Sequence[System], monitor: Monitor
    ) -> Generator[tuple[int, Relations | None], None, None]:
        largest = max(systems, key=lambda system: system.length)
        check_fits(largest)
        backend = self._gpu_for(largest, len(lanes))
        if backend is None:
            backend = self._cpu(len(lanes) * seconds_to_relate(lanes[0], systems), largest.memory)
        self.used.add(backend.name)
        return backend.relations(lanes, systems, monitor)
