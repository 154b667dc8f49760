"""How many cases get a closed form within a time limit, beside SymPy, and Maxima and sympy-extras if installed.

python benchmarks/case_coverage.py CASES.jsonl [--limit SECONDS] [--parameters] [--only SET] [--output FOLDER]

A case has an "integrand", or an "F" (and "F_param" for --parameters). A closed form is an answer with no unevaluated
integral and no series. Only hybrid's are verified. Each system runs warm, in its own process, on one thread, and no
two run at once.
"""

import argparse
import json
import statistics
import warnings
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from common import save, table
from peers import WARM_UP, Case, installed_systems
from worker import Worker

from hybrid.text.parser import Parser

OUTCOMES = {
    "closed": "closed form",
    "open": "other answer",
    "absent": "absent",
    "failed": "failed",
    "timeout": "timeout",
}


def read_cases(path: Path, with_parameters: bool, only: str | None) -> dict[str, Case]:
    cases = {}
    for fields in map(json.loads, path.read_text().splitlines()):
        text = fields.get("integrand") or fields.get("F_param" if with_parameters else "F")
        if text and only in (None, fields.get("set")):
            cases[fields["id"]] = Case(Parser(text).whole().doit(), is_integral="integrand" in fields)
    return cases


def summary(name: str, rows: list[dict[str, Any]]) -> list[Any]:
    outcomes = [row[name].outcome for row in rows]
    solved = [row for row in rows if row[name].outcome == "closed"]
    medians = [statistics.median(row[who].seconds for row in solved) if solved else "" for who in (name, "hybrid")]
    return [name, *map(outcomes.count, OUTCOMES), *medians, max(row[name].seconds for row in rows)]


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
    cases = read_cases(arguments.cases, arguments.parameters, arguments.only)
    with ExitStack() as stack:
        workers = {
            name: stack.enter_context(closing(Worker(start_solver, WARM_UP)))
            for name, start_solver in installed_systems().items()
            if name == "hybrid" or name not in arguments.skip
        }
        rows = [
            {"id": label, **{name: worker.attempt(case, arguments.limit) for name, worker in workers.items()}}
            for label, case in cases.items()
        ]
    header = ["system", *OUTCOMES.values(), "median s where closed", "hybrid on those", "slowest s"]
    report = table(header, [summary(name, rows) for name in workers])
    words = ["coverage", arguments.cases.stem, arguments.only, "parameters" if arguments.parameters else None]
    save(
        arguments.output,
        "-".join(filter(None, words)),
        rows,
        f"{len(rows)} cases, {arguments.limit:g} s each\n\n{report}",
    )


if __name__ == "__main__":
    main()
