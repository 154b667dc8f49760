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

from hybrid.modular.lanes import Place, Sampler, primes
from hybrid.modular.options import core_count
from hybrid.symbolic.space import convert
from hybrid.text.problems import read_equation

# The cubic of the paper, perturbed so that no search stops early.
GENERIC = "(17*x**2*y - 17*y**3 - 58*x*y - 17*y + 1)/(17*x**3 - 17*x*y**2 - 58*y**2 - 17*x)"


def cubic(a: int, b: int) -> str:
    """The paper's cubic is cubic(17, 29)."""
    return f"({a}*x**2*y - {a}*y**3 - {2 * b}*x*y - {a}*y)/({a}*x**3 - {a}*x*y**2 - {2 * b}*y**2 - {a}*x)"


def lanes_for(F: str, count: int) -> list[Lane]:
    equation = read_equation(F)
    space, functions = convert(equation.variables, {"F": equation.F})
    sampler, rng, lanes = Sampler(space.field, functions, 0), Random(0), list[Lane]()
    source = primes(space.field, rng)
    while len(lanes) < count:
        p, _ = next(source)
        if (polys := sampler.reduce(Place(p, 0, ()))) and (lane := sampler.lane(polys, p, rng)):
            lanes.append(lane)
    return lanes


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
        return (
            f"{value:.3g}"
            if isinstance(value, float) and value < 100
            else f"{value:.0f}"
            if isinstance(value, float)
            else str(value)
        )

    return "\n".join("| " + " | ".join(map(cell, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def save(folder: Path, name: str, data: Any, report: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.json").write_text(json.dumps({"machine": machine(), "results": data}, indent=1) + "\n")
    (folder / f"{name}.md").write_text(f"{machine()}\n\n{report}\n")
    print(f"{machine()}\n\n{report}")
