"""What the benchmarks share."""

import json
import platform
import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import Any

from hybrid_kernels.interface import Lane

from hybrid.modular.lanes import Sampler
from hybrid.modular.options import core_count
from hybrid.modular.session import random_lane
from hybrid.symbolic.space import convert
from hybrid.text.problems import read_equation

# The cubic of the paper, perturbed so that no search stops early.
GENERIC = "(17*x**2*y - 17*y**3 - 58*x*y - 17*y + 1)/(17*x**3 - 17*x*y**2 - 58*y**2 - 17*x)"


def cubic(a: int, b: int) -> str:
    """The paper's cubic is cubic(17, 29)."""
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
