"""The memory and cores that this process may use: the machine's, less what control groups, Slurm and ulimit withhold.

psutil knows no control groups, and Dask and loky read only the root of the hierarchy, so the files are read here.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path, PurePosixPath

import psutil

_ROOT = Path("/")
# In version 2 and in version 1: the limit, the use, and the part of that which is cache and would be given up.
_MEMORY_FILES = [
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.high", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
]


def available_memory() -> int:
    amounts = [int(psutil.virtual_memory().available)]
    for group in _groups("memory"):
        statistics = _words(group / "memory.stat")
        named = dict(zip(statistics[::2], statistics[1::2], strict=False))
        for limit, use, cache in _MEMORY_FILES:
            with suppress(ValueError):  # There is no such file, or it says "max".
                (most,), (used,) = (map(int, _words(group / name)) for name in (limit, use))
                amounts.append(most - used + int(named.get(cache, 0)))
    cores = _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE")
    megabytes = _slurm("MEM_PER_NODE") or _slurm("MEM_PER_CPU") * cores
    if megabytes:
        amounts.append(megabytes * 2**20 - psutil.Process().memory_info().rss)
    return max(min([*amounts, *_left_by_ulimit()]), 0)


def _left_by_ulimit() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave. Only Linux and FreeBSD enforce them, and psutil reads them there."""
    process = psutil.Process()
    if not hasattr(process, "rlimit"):
        return
    usage = process.memory_info()
    for name, used in ((psutil.RLIMIT_AS, usage.vms), (psutil.RLIMIT_DATA, usage.data)):
        limit, _ = process.rlimit(name)
        if limit != psutil.RLIM_INFINITY:
            yield limit - used


def core_count() -> int:
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for group in _groups("cpu"):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        with suppress(ValueError, ZeroDivisionError):
            quota, period = map(int, words)
            counts.append(ceil(quota / period))
    counts.append(_slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE"))
    return min(count for count in counts if count > 0)


def _groups(controller: str) -> Iterator[Path]:
    """The folder of this process's group and of each above it, since any of them may set the limit."""
    memberships = [line.split(":", 2) for line in _lines(_ROOT / "proc/self/cgroup")]
    for line in _lines(_ROOT / "proc/self/mountinfo"):
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or len(system) < 3 or not system[0].startswith("cgroup"):
            continue
        # Version 2 has one hierarchy, which names no controller.
        wanted = "" if system[0] == "cgroup2" else controller
        if wanted and wanted not in system[2].split(","):
            continue
        for _, controllers, name in memberships:
            if wanted in controllers.split(","):
                group, top = PurePosixPath(name), mount[3]
                below = group.relative_to(top).parts if group.is_relative_to(top) else ()
                yield from (_ROOT.joinpath(mount[4].lstrip("/"), *below[:depth]) for depth in range(len(below) + 1))


def _slurm(name: str) -> int:
    """The limit in one of Slurm's variables, or 0 if it says nothing. Slurm does not always enforce what it grants."""
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []


def _words(path: Path) -> list[str]:
    return " ".join(_lines(path)).split()
