"""What the benchmarks share."""

import json
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import numpy as np
from flint import nmod_mat
from hybrid_kernels.interface import Lane, monomial_count

from hybrid.modular.lanes import Sampler
from hybrid.modular.resources import core_count
from hybrid.modular.session import random_lane
from hybrid.symbolic.space import convert
from hybrid.text.problems import read_equation

PRIME = 4194301
# Runs in a process of its own, for its peak memory. The kernels are loaded first.
_ISOLATED = """
import json, statistics, sys, time, hybrid
function, arguments, keywords, repeats, record = json.loads(sys.argv[1])
[hybrid.first_integral("131*y/(130*x)", n, "rational") for n in (130, 131)], hybrid.first_integral("x - y^3")
times = []
for _ in range(repeats):
    start = time.perf_counter()
    result = getattr(hybrid, function)(*arguments, backend="cpu", **keywords)
    times.append(time.perf_counter() - start)
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
if record:
    json.dump(result.to_dict(), open(record, "w"))
print(json.dumps([statistics.median(times), peak * 1024 / 1e9, result.status]))
"""
_CHECK = """
import json, sys, time, hybrid
start = time.perf_counter()
valid = hybrid.check(open(json.loads(sys.argv[1])).read())
print(json.dumps([time.perf_counter() - start, valid]))
"""


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    status: str


def run_script(script: str, argument: Any, checkout: Path | None = None) -> Any:
    """Passes JSON to a new process and back. It imports hybrid from another checkout, if one is given."""
    command = [sys.executable, "-P", "-c", script, json.dumps(argument)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment_for(checkout)).stdout)


def environment_for(checkout: Path | None) -> dict[str, str]:
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (checkout, checkout / "kernels")))} if checkout else {}
    return os.environ | paths


def isolated(
    function: str,
    *arguments: Any,
    repeats: int = 1,
    checkout: Path | None = None,
    record: Path | None = None,
    **keywords: Any,
) -> Run:
    """The median time of a public function. Its result is written to `record`, outside that time."""
    return Run(*run_script(_ISOLATED, [function, arguments, keywords, repeats, record and str(record)], checkout))


def check_seconds(record: Path) -> float:
    """The time that `check` takes for a stored record, which must be valid."""
    spent, valid = run_script(_CHECK, str(record))
    if not valid:
        raise SystemExit(f"the record {record} fails its check")
    return spent


def dense_seconds(degree: int) -> float:
    """The baseline: FLINT's elimination of a dense matrix with the unknowns of one rational search."""
    size = monomial_count(degree)
    return seconds(nmod_mat(size, size, np.random.default_rng(0).integers(0, PRIME, size**2).tolist(), PRIME).rank)


def fflas_seconds(degree: int) -> float | None:
    """The same by FFLAS-FFPACK on one thread, compiled for this processor, or None if it is not installed."""
    if not shutil.which("pkg-config") or subprocess.run(["pkg-config", "--exists", "fflas-ffpack"]).returncode:
        return None
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "fflas-ffpack"], text=True).split()
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "rank"), Path(__file__).with_name("fflas_rank.cpp")
        subprocess.run(["g++", "-O3", "-march=native", source, "-o", program, *flags], check=True)
        command = [str(program), str(monomial_count(degree)), str(PRIME)]
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        return statistics.median(float(subprocess.check_output(command, env=one_thread)) for _ in range(3))


def cubic(a: int, b: int) -> str:
    """The paper's cubic is cubic(17, 29). Its first integral has the degree a + 2b."""
    return f"({a}*x**2*y - {a}*y**3 - {2 * b}*x*y - {a}*y)/({a}*x**3 - {a}*x*y**2 - {2 * b}*y**2 - {a}*x)"


# Its first integral has the degree 1,223. Below that the p-curvature says nothing, and no elimination stops early.
HARD = cubic(401, 411)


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
