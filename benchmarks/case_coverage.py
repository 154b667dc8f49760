"""How many cases get a closed form within a time limit, beside SymPy, and Maxima and sympy-extras if installed.

python benchmarks/case_coverage.py CASES.jsonl [--limit SECONDS] [--parameters] [--only SET] [--output FOLDER]

A case has an "integrand", or an "F" (and "F_param" for --parameters). A closed form is an answer with no unevaluated
integral and no series. Only hybrid's are verified. Each system runs warm, in its own process, on one thread.
"""

import argparse
import json
import multiprocessing
import shutil
import statistics
import subprocess
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sympy
from common import save, table

import hybrid
from hybrid.formats.parser import Parser

x, y = sympy.symbols("x y")
f = sympy.Function("y")(x)
WARM_UP = [(y**2 + 1, False), (y / x + x, False), (x * sympy.log(x), True)]
Solver = Callable[[sympy.Expr, bool], str]


def verdict(answer: Any) -> str:
    answers = sympy.Tuple(*answer) if isinstance(answer, list | tuple) else sympy.Tuple(answer)
    return "closed" if answers and not answers.has(sympy.Integral, sympy.Order, sympy.Derivative) else "open"


def with_hybrid(expr: sympy.Expr, integral: bool) -> str:
    result = (
        hybrid.integrate(expr, x, threads=1) if integral else hybrid.dsolve(f.diff(x) - expr.subs(y, f), f, threads=1)
    )
    return "absent" if not result else "open" if result.expr is None else verdict(result.expr)


def with_sympy(expr: sympy.Expr, integral: bool) -> str:
    return verdict(sympy.integrate(expr, x) if integral else sympy.dsolve(f.diff(x) - expr.subs(y, f), f))


def with_extras(expr: sympy.Expr, integral: bool) -> str:
    from sympy_extras.solvers import dsolve_first_order

    answer = None if integral else dsolve_first_order(f.diff(x) - expr.subs(y, f), f)
    return "failed" if answer is None else verdict(answer)


def with_maxima(limit: float) -> Solver:
    def solve(expr: sympy.Expr, integral: bool) -> str:
        text = str(expr).replace("**", "^").replace("pi", "%pi").replace("LambertW", "lambert_w").replace("I", "%i")
        call = f"integrate({text}, x)" if integral else f"(load(contrib_ode), contrib_ode('diff(y, x) = {text}, y, x))"
        script = f'display2d: false$ linel: 100000$ print("ANSWER", {call})$'
        run = subprocess.run(
            ["maxima", "--very-quiet", "-r", script + "quit()$"],
            capture_output=True,
            text=True,
            timeout=limit,
            stdin=subprocess.DEVNULL,
        )
        answers = [line for line in run.stdout.splitlines() if line.startswith("ANSWER")]
        return (
            "failed"
            if not answers or "false" in answers[0]
            else "open"
            if "integrate" in answers[0] or "'diff" in answers[0]
            else "closed"
        )

    return solve


class Worker:
    """Runs one system in a warm process, which is replaced when a case passes the time limit."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("fork")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=self._serve, args=(theirs,), daemon=True)
        self.process.start()
        self.pipe.recv()

    def _serve(self, pipe: Any) -> None:
        for expr, integral in WARM_UP:
            self._run(expr, integral)
        pipe.send("ready")
        while True:
            pipe.send(self._run(*pipe.recv()))

    def _run(self, expr: sympy.Expr, integral: bool) -> tuple[str, float]:
        start = time.perf_counter()
        try:
            outcome = self.solver(expr, integral)
        except Exception:
            outcome = "failed"
        return outcome, time.perf_counter() - start

    def attempt(self, expr: sympy.Expr, integral: bool, limit: float) -> tuple[str, float]:
        self.pipe.send((expr, integral))
        if self.pipe.poll(limit):
            outcome, elapsed = self.pipe.recv()
            return outcome, elapsed
        self.process.kill()
        self.process.join()
        self._start()
        return "timeout", limit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--limit", type=float, default=5.0)
    parser.add_argument("--parameters", action="store_true")
    parser.add_argument("--only", metavar="SET", help='keep the cases with this "set"')
    parser.add_argument("--skip", nargs="+", default=[], metavar="SYSTEM", help="SymPy, sympy-extras or Maxima")
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    solvers: dict[str, Solver] = {"hybrid": with_hybrid, "SymPy": with_sympy}
    solvers |= {"sympy-extras": with_extras} if find_spec("sympy_extras") else {}
    solvers |= {"Maxima": with_maxima(arguments.limit)} if shutil.which("maxima") else {}
    solvers = {name: solver for name, solver in solvers.items() if name == "hybrid" or name not in arguments.skip}
    workers = {name: Worker(solver) for name, solver in solvers.items()}
    rows = []
    for case in map(json.loads, arguments.cases.read_text().splitlines()):
        text = case.get("integrand") or case.get("F_param" if arguments.parameters else "F")
        if text and arguments.only in (None, case.get("set")):
            expr = Parser(text).whole().doit()
            runs = {name: w.attempt(expr, "integrand" in case, arguments.limit) for name, w in workers.items()}
            rows.append({"id": case["id"], **runs})
    summary = []
    for name in solvers:
        outcomes, solved = [row[name][0] for row in rows], [row for row in rows if row[name][0] == "closed"]
        medians = [statistics.median(row[who][1] for row in solved) if solved else "" for who in (name, "hybrid")]
        counts = [outcomes.count(outcome) for outcome in ("closed", "open", "absent", "failed", "timeout")]
        summary.append([name, *counts, *medians, max(row[name][1] for row in rows)])
    header = [
        "system",
        "closed form",
        "other answer",
        "absent",
        "failed",
        "timeout",
        "median s where closed",
        "hybrid on those",
        "slowest s",
    ]
    name = "-".join(
        filter(None, ["coverage", arguments.cases.stem, arguments.only, "parameters" * arguments.parameters])
    )
    save(arguments.output, name, rows, f"{len(rows)} cases, {arguments.limit:g} s each\n\n{table(header, summary)}")


if __name__ == "__main__":
    main()
