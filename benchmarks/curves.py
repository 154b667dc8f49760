"""Invariant curves beside sympy-extras, and the proof that van der Pol's field has none.

python benchmarks/curves.py CASES.jsonl [--limit SECONDS] [--output FOLDER]

Each case has A, B, and the `curves` that it is known to have, with their `degrees`. Both systems get the least bound
that holds those, or 4 if there are none. hybrid is also run with its default bound, where that is higher.
"""

import argparse
import json
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import sympy
from common import dense_seconds, isolated, save, table
from worker import Worker

import hybrid
from hybrid.search.curves.survey import DEFAULT_DEGREE

x, y = sympy.symbols("x y")


class Case(NamedTuple):
    A: sympy.Expr
    B: sympy.Expr
    curves: list[sympy.Expr]
    degree: int


def holds_all(found: Sequence[sympy.Expr], case: Case) -> bool:
    product = sympy.expand(sympy.prod(found))
    return all(sympy.rem(product, curve, x, y, extension=True) == 0 for curve in case.curves)


def with_hybrid(case: Case) -> str:
    result = hybrid.invariant_curves(case.A, case.B, case.degree, threads=1)
    if not result:
        return "missed" if case.curves else "absent"
    if result.first_integral and result.first_integral.kind == "rational":
        return "rational integral"
    if not holds_all([curve.polynomial for curve in result.curves], case):
        return "missed"
    return "complete" if result.complete else "found"


def with_extras(case: Case) -> str:
    from sympy_extras.solvers.darboux import darboux_polynomials

    found = darboux_polynomials(case.B, case.A, x, y, degree=case.degree)
    return "found" if holds_all([curve.polynomial for curve in found], case) else "missed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--limit", type=float, default=20)
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    warm_up = [Case(x * (1 - y), y * (x - 1), [x, y], 2)]
    ours = Worker(lambda: with_hybrid, warm_up)
    theirs = Worker(lambda: with_extras, warm_up) if find_spec("sympy_extras") else None
    rows: list[list[Any]] = []
    for entry in map(json.loads, arguments.cases.read_text().splitlines()):
        case = Case(*sympy.S([entry["A"], entry["B"], entry["curves"]]), max(entry["degrees"], default=4))
        wide = case._replace(degree=max(case.degree, DEFAULT_DEGREE))
        peer = theirs.attempt(case, arguments.limit) if theirs else ("not installed", "")
        rows.append([entry["id"], case.degree, *ours.attempt(case, arguments.limit), *peer])
        rows[-1] += ours.attempt(wide, arguments.limit)
    for worker in filter(None, (ours, theirs)):
        worker.close()
    dense = dense_seconds(96)
    runs = {
        n: isolated("invariant_curves", "y", "(1 - x^2)*y - x", n, repeats=3 if n <= 200 else 1)
        for n in (30, 200, 500, 1000)
    }
    growth = [[n, run.status, run.seconds, run.seconds / dense, run.gigabytes] for n, run in runs.items()]
    header = ["Case", "Bound", "hybrid", "Seconds", "sympy-extras", "Seconds", "hybrid, default bound", "Seconds"]
    report = [
        table(header, rows),
        f"Dense took {dense:.1f} seconds.",
        table(["Van der Pol, to degree", "Outcome", "Seconds", "Of dense", "Peak GB"], growth),
    ]
    save(arguments.output, "curves", {"cases": rows, "dense": dense, "van der Pol": growth}, "\n\n".join(report))


if __name__ == "__main__":
    main()
