"""The speed targets, each as a ratio within this run, and the growth of time and memory with the degree.

python benchmarks/speed.py [--quick] [--output FOLDER]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import HARD, Run, cubic, dense_seconds, fflas_seconds, isolated, lanes_for, save, seconds, table
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.interface import Monitor, Series, System

import hybrid


def stages(degree: int, repeats: int) -> dict[str, float]:
    """Of one lane with no relation, on one thread: the mean seconds of each stage, and the total."""
    lanes, monitor, backend = lanes_for(HARD, 1), Monitor(), CpuBackend(1)
    start = time.perf_counter()
    for _ in range(repeats):
        list(backend.relations(lanes, [System((Series(0),), degree)], monitor))
    total = time.perf_counter() - start
    return {name: spent / repeats for name, spent in (monitor.seconds | {"total": total}).items()}


def rational(F: str, degree: int, threads: int) -> Any:
    return hybrid.first_integral(F, degree, "rational", threads=threads, backend="cpu")


def hypergeometric(n: int) -> str:
    return f"(1 - {4 * n * n}*(x**2*y**2 - y**2 + x*y))/({4 * n * n}*(x**2 - 1))"


def python_seconds(*arguments: str, cold: bool = False) -> float:
    """Of a new process. A cold one has an empty cache of kernels."""

    def run() -> None:
        with tempfile.TemporaryDirectory() as empty:
            environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if cold else {})
            subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)

    return seconds(run, 7)


def targets(quick: bool) -> list[list[Any]]:
    base, high = (48, 96) if quick else (96, 256)
    # These load the kernels of the elimination, and those for a cofactor.
    for degree in (130, 131):
        rational("131*y/(130*x)", degree, 2)
    dense, fflas = dense_seconds(base), fflas_seconds(base)
    one_prime = seconds(lambda: rational(HARD, base, 1), 9)
    paper = seconds(lambda: rational(cubic(17, 29), 96, 2), 5)
    imports, usage = python_seconds("-c", "import sympy, numba"), python_seconds("-m", "hybrid", "-h")
    warm, cold = (python_seconds("-m", "hybrid", "dsolve", "y' = y(1 - y)", cold=cold) for cold in (False, True))
    rows: list[list[Any]] = [
        [f"dense, degree {base}", dense, "", ""],
        ["the same by FFLAS-FFPACK", fflas or "not installed", fflas and f"{fflas / one_prime:.0f} × the next", ""],
        [f"one-prime search, degree {base}, one thread", one_prime, f"1/{dense / one_prime:.0f} of dense", "1/100"],
        ["the paper's cubic, bound 96, certified", paper, f"1/{dense / paper:.0f} of dense", "1/20"],
        ["the README's first command", warm, f"{warm / imports:.2f} × importing sympy and numba", "≤ 2"],
        ["the same with an empty cache", cold, f"{cold / warm:.2f} × the last", "≤ 2"],
        ["`--help`", usage, "", ""],
    ]
    for degree, repeats in ((base, 9), (high, 3)):
        spent = stages(degree, repeats)
        shares = ", ".join(f"{name} {part / spent['total']:.0%}" for name, part in spent.items() if name != "total")
        rows.append([f"one lane, degree {degree}, one thread", spent["total"], shares, "series < 25%"])
    return rows


def growth(quick: bool) -> dict[str, dict[int, Run]]:
    searches = {
        "rational": ((25, 50, 100, 200, 400), lambda n: isolated("first_integral", HARD, n, "rational")),
        "telescoper, order 2": (
            (12, 25, 50, 100),
            lambda n: isolated("find_telescoper", "x/(x + y)", "1/x", 2, n, "1"),
        ),
    }
    return {name: {n: run(n) for n in degrees[: 2 if quick else None]} for name, (degrees, run) in searches.items()}


def papers_tables() -> dict[str, dict[int, float]]:
    def darbouxian(degree: int) -> str:
        """Section 3.2, with dense P1 and P2 such that deg P1 + 2 deg P2 = degree."""
        from sympy import Rational, symbols

        x, y = symbols("x y")
        rng = np.random.default_rng(degree)
        P1, P2 = (
            sum(Rational(rng.integers(1, 100)) * x**i * y**j for i in range(d + 1) for j in range(d + 1 - i))
            for d in (degree - 2 * (degree // 3), degree // 3)
        )
        dx, dy = (P1.diff(z) / P1 - 4 * P2.diff(z) / (P2**2 - 2) for z in (x, y))
        return str(-dx / dy)

    return {
        "cubic": {n: seconds(lambda n=n: rational(cubic(17, 29), n, 2), 3) for n in (4, 8, 16, 32, 64)},
        "hypergeometric": {
            n: seconds(lambda n=n: rational(hypergeometric(n), 4 * n + 1, 2), 3) for n in range(2, 11, 2)
        },
        "integrating factor": {n: seconds(partial(hybrid.integrating_factor, darbouxian(n)), 3) for n in range(3, 11)},
    }


def draw(measured: dict[str, dict[int, Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="degree", ylabel="seconds to prove absence", xscale="log", yscale="log")
    for name, runs in measured.items():
        axes.plot(list(runs), [run[0] for run in runs.values()], "o-", label=name)
    axes.plot(
        [4, 8, 16, 32, 64],
        [0.01, 0.06, 1.17, 39.2, 4551],
        "s--",
        color="0.5",
        label="the paper, rational (other hardware)",
    )
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller degrees, to which the targets do not apply")
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    rows, grown, paper = targets(arguments.quick), growth(arguments.quick), papers_tables()
    report = [
        table(["job", "seconds", "ratio", "target"], rows),
        table(
            ["search", "degree", "seconds", "peak GB", "outcome"],
            [[k, n, *run] for k in grown for n, run in grown[k].items()],
        ),
        *(table([name, *map(str, times)], [["seconds", *times.values()]]) for name, times in paper.items()),
    ]
    save(arguments.output, "speed", {"targets": rows, "growth": grown, "paper": paper}, "\n\n".join(report))
    draw(grown, arguments.output / "growth.png")


if __name__ == "__main__":
    main()
