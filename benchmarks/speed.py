"""The speed targets, each as a ratio within this run, and the growth of time and memory with the degree.

python benchmarks/speed.py [--quick] [--output FOLDER]
"""

import argparse
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import Run, cubic, dense_seconds, isolated, lanes_for, save, seconds, table
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.interface import Monitor, Series, System, monomial_count
from threadpoolctl import threadpool_limits

import hybrid

# It has a first integral of degree 1,223, so below that the p-curvature says nothing, and no elimination stops early.
HARD = cubic(401, 411)


def dgemm_rate() -> float:
    a = np.random.default_rng(0).random((2000, 2000))
    with threadpool_limits(1):
        return len(a) ** 3 / seconds(lambda: a @ a, 9)


def stages(degree: int, threads: int, repeats: int) -> dict[str, float]:
    """Of one lane with no relation: the mean seconds of each stage, and the total."""
    lanes, monitor, backend = lanes_for(HARD, 1), Monitor(), CpuBackend(threads)
    total = seconds(lambda: list(backend.relations(lanes, [System((Series(0),), degree)], monitor)), repeats)
    return {name: spent / repeats for name, spent in monitor.seconds.items()} | {"total": total}


def rational(F: str, degree: int, threads: int) -> Any:
    return hybrid.first_integral(F, degree, "rational", threads=threads, backend="cpu")


def hypergeometric(n: int) -> str:
    return f"(1 - {4 * n * n}*(x**2*y**2 - y**2 + x*y))/({4 * n * n}*(x**2 - 1))"


def targets(quick: bool) -> list[list[Any]]:
    base, high = (48, 96) if quick else (96, 256)
    rational(cubic(17, 29), 75, 2)
    dense, rate = dense_seconds(base), dgemm_rate()
    one_prime = seconds(lambda: rational(HARD, base, 1), 9)
    low, one, two = stages(base, 1, 9), stages(high, 1, 3), stages(high, 2, 3)
    allowed = (high + 1) * monomial_count(high) ** 2 / 2 / (0.7 * rate)
    elimination = one["total"] - one["series"]
    imports, command, usage = (
        seconds(lambda a=arguments: subprocess.run([sys.executable, *a], check=True, capture_output=True), 7)
        for arguments in (
            ["-c", "import sympy, numba"],
            ["-m", "hybrid", "first-integral", "-x/y"],
            ["-m", "hybrid", "-h"],
        )
    )
    rows: list[list[Any]] = [
        [f"dense elimination, degree {base}", dense, "", ""],
        [
            f"one-prime search, degree {base}, one thread",
            one_prime,
            f"{dense / one_prime:.0f} × faster than dense",
            "100",
        ],
        [
            f"elimination, degree {high}, one thread",
            elimination,
            f"{elimination / allowed:.2f} × mσ²/2 at 70% of dgemm ({rate / 1e9:.1f} G multiply-adds/s)",
            "≤ 1",
        ],
        [
            f"one lane, degree {high}, two threads",
            two["total"],
            f"{one['total'] / two['total']:.2f} × one thread",
            "> 1",
        ],
        ["small problem from the command line", command, f"{command / imports:.2f} × importing sympy and numba", "≤ 2"],
        ["`--help`", usage, f"{usage / imports:.2f} × the same", ""],
    ]
    for degree, spent in ((base, low), (high, one)):
        share, wider = (
            sum(spent[name] for name in names) / spent["total"] for names in (["series"], ["series", "products by y"])
        )
        rows.append(
            [
                f"series, degree {degree}",
                spent["series"],
                f"{share:.0%} of a lane; {wider:.0%} with the products by y",
                "< 25%",
            ]
        )
    if quick:
        return rows
    paper = seconds(lambda: rational(cubic(17, 29), 96, 2), 5)
    single, double = (seconds(partial(rational, hypergeometric(30), 121, threads)) for threads in (1, 2))
    found, absent = (
        isolated("first_integral", cubic(47, 76), 199, "rational"),
        isolated("first_integral", HARD, 400, "rational"),
    )
    return [
        *rows,
        ["the paper's cubic, bound 96, certified", paper, f"{dense / paper:.0f} × faster than dense", "20"],
        ["many primes (hypergeometric, degree 121), two threads", double, f"{single / double:.2f} × one thread", "1.7"],
        [
            f"degree 199, {found[2]} and certified",
            found[0],
            f"{found[0] / dense:.1f} × dense, {found[1]:.2f} GB",
            "≤ 8, 2 GB",
        ],
        [f"degree 400, {absent[2]}", absent[0], f"{absent[1]:.2f} GB", "≤ 4 GB"],
    ]


def growth(quick: bool) -> dict[str, dict[int, Run]]:
    searches = {
        "rational": ((25, 50, 100, 200, 300), lambda n: isolated("first_integral", HARD, n, "rational")),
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
