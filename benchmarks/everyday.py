"""The time of small problems, beside another checkout of hybrid, and beside Maxima if it is installed.

python benchmarks/everyday.py CASES.jsonl ... --baseline CHECKOUT [--rounds N] [--limit SECONDS] [--output FOLDER]

A case has an "F". The job is `dsolve` from that text, with the result printed, in a warm process on one thread. The
checkouts take turns case by case, so that a change in the speed of the machine falls on both. Each round has new
processes, and a case counts with its least time. Maxima's time is that of `contrib_ode`, which verifies nothing.
"""

import argparse
import json
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from common import environment_for, save, table
from peers import WARM_UP, Case, Maxima
from worker import Worker

from hybrid.text.parser import Parser

FISHER = "x' = y, y' = -a y - x(1 - x)"
_SERVER = """
import json, sys, time, sympy, hybrid
for F in ("131*y/(130*x)", "x^3 + y^2", "x - y^3/x", "y*(1 - y) + x*y", "y*sin(x) + exp(x)"):
    str(hybrid.dsolve(F, threads=1))
hybrid.special_values("x' = y, y' = -a x - x^3 - 3y", degree=4, threads=1)
for line in sys.stdin:
    name, problem = json.loads(line)
    start = time.perf_counter()
    result = getattr(hybrid, name)(problem, threads=1)
    str(result)
    seconds = time.perf_counter() - start
    expr = getattr(result, "expr", None)
    is_closed = expr is not None and not expr.has(sympy.Integral)
    answers = getattr(result, "explicit", None) or getattr(result, "values", ())
    print(json.dumps([seconds, is_closed, len(answers)]), flush=True)
"""


class Outcome(NamedTuple):
    seconds: float
    is_closed: bool
    # The number of explicit branches, or of special values.
    answers: int


def one_round(jobs: Sequence[tuple[str, str]], baseline: Path) -> list[list[Outcome]]:
    """For each job, its outcome in this checkout and in the baseline."""
    command, pipe = [sys.executable, "-P", "-c", _SERVER], subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment_for(None)) as now,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment_for(baseline)) as earlier,
    ):
        # The first job only waits until both are warm.
        return [[_ask(server, job) for server in (now, earlier)] for job in [("dsolve", "y"), *jobs]][1:]


def _ask(server: "subprocess.Popen[str]", job: tuple[str, str]) -> Outcome:
    assert server.stdout is not None
    print(json.dumps(job), file=server.stdin, flush=True)
    return Outcome(*json.loads(server.stdout.readline()))


def compared(jobs: Sequence[tuple[str, str]], baseline: Path, rounds: int) -> tuple[list[Outcome], list[Outcome]]:
    runs = [one_round(jobs, baseline) for _ in range(rounds)]
    now, earlier = ([min(run[job][side] for run in runs) for job in range(len(jobs))] for side in (0, 1))
    return now, earlier


def baseline_row(name: str, now: Sequence[Outcome], earlier: Sequence[Outcome]) -> list[Any]:
    medians = [median(outcome.seconds for outcome in side) for side in (now, earlier)]
    pairs = list(zip(now, earlier, strict=True))
    lost = sum(old.is_closed > new.is_closed or old.answers > new.answers for new, old in pairs)
    return [name, len(now), *medians, medians[0] / medians[1], "≤ 0.5", lost]


def maxima_row(name: str, equations: Sequence[str], now: Sequence[Outcome], limit: float) -> list[Any]:
    with closing(Worker(Maxima, WARM_UP)) as worker:
        attempts = [worker.attempt(Case(Parser(F).whole(), is_integral=False), limit) for F in equations]
    solved = [pair for pair in zip(now, attempts, strict=True) if pair[1].outcome == "closed"]
    ours, theirs = (median(pair[side].seconds for pair in solved) for side in (0, 1))
    return [name, len(solved), ours, theirs, ours / theirs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT", required=True)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--limit", type=float, default=5.0, help="for Maxima; 0 leaves it out")
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    rows, beside_maxima = [], []
    for path in arguments.cases:
        equations = [json.loads(line)["F"] for line in path.read_text().splitlines()]
        now, earlier = compared([("dsolve", F) for F in equations], arguments.baseline, arguments.rounds)
        rows.append(baseline_row(path.stem, now, earlier))
        if arguments.limit and shutil.which("maxima"):
            beside_maxima.append(maxima_row(path.stem, equations, now, arguments.limit))
    fisher = compared([("special_values", FISHER)], arguments.baseline, arguments.rounds)
    rows.append(baseline_row("Fisher's special values", *fisher))
    report = [table(["median seconds", "cases", "now", "the baseline", "ratio", "target", "answers lost"], rows)]
    if beside_maxima:
        report.append(table(["where Maxima has a closed form", "cases", "hybrid", "Maxima", "ratio"], beside_maxima))
    save(arguments.output, "everyday", [rows, beside_maxima], "\n\n".join(report))


if __name__ == "__main__":
    main()
