"""What the benchmarks share."""

import json
import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import numpy as np
from flint import nmod_mat
from hybrid_kernels.interface import Lane, monomial_count

from hybrid.modular.lanes import Sampler
from hybrid.modular.options import core_count
from hybrid.modular.session import random_lane
from hybrid.symbolic.space import convert
from hybrid.text.problems import read_equation

# Runs in a process of its own, for its peak memory. The kernels are loaded first.
_ISOLATED = """
import json, statistics, sys, time, hybrid
function, arguments, keywords, repeats = json.loads(sys.argv[1])
hybrid.first_integral("41*y/(40*x)", 45, "rational"), hybrid.first_integral("x - y^3")
times = []
for _ in range(repeats):
    start = time.perf_counter()
    result = getattr(hybrid, function)(*arguments, backend="cpu", **keywords)
    times.append(time.perf_counter() - start)
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([statistics.median(times), peak * 1024 / 1e9, result.status]))
"""


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    status: str


def run_script(script: str, argument: Any, checkout: Path | None = None) -> Any:
    """Passes JSON to a new process and back. It imports hybrid from another checkout, if one is given."""
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (checkout, checkout / "kernels")))} if checkout else {}
    command = [sys.executable, "-P", "-c", script, json.dumps(argument)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=os.environ | paths).stdout)


def isolated(function: str, *arguments: Any, repeats: int = 1, checkout: Path | None = None, **keywords: Any) -> Run:
    return Run(*run_script(_ISOLATED, [function, arguments, keywords, repeats], checkout))


def dense_seconds(degree: int) -> float:
    """The baseline: FLINT's elimination of a dense matrix with the unknowns of one rational search."""
    size, p = monomial_count(degree), 4194301
    return seconds(nmod_mat(size, size, np.random.default_rng(0).integers(0, p, size * size).tolist(), p).rank)


def cubic(a: int, b: int) -> str:
    """The paper's cubic is cubic(17, 29). Its first integral has the degree a + 2b."""
    return f"({a}*x**2*y - {a}*y**3 - {2 * b}*x*y - {a}*y)/({a}*x**3 - {a}*x*y**2 - {2 * b}*y**2 - {a}*x)"


def lanes_for(F: str, count: int) -> list[Lane]:
    equation = read_equation(F)
    space, (slope,) = convert(equation.variables, {"F": equation.F})
    sampler, rng = Sampler(space.field, slope), Random(0)
    return [random_lane(sampler, rng) for _ in range(count)]


def seconds(function: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    processor = names[0].split(":")[1].strip() if names else platform.processor()
    return f"{processor}, {core_count()} cores, Python {platform.python_version()}"


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{value:.3g}" if value < 100 else f"{value:.0f}"

    return "\n".join("| " + " | ".join(map(cell, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def save(folder: Path, name: str, data: Any, report: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.json").write_text(json.dumps({"machine": machine(), "results": data}, indent=1) + "\n")
    (folder / f"{name}.md").write_text(f"{machine()}\n\n{report}\n")
    print(f"{machine()}\n\n{report}")
