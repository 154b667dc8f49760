"""How much is settled for every degree, and what that costs an easy call.

python benchmarks/every_degree.py CASES.jsonl ... [--baseline CHECKOUT] [--limit SECONDS] [--output FOLDER]

A case has A and B, or F. Its `curve_bound`, if it has one, is compared with hybrid's. With a checkout of another
release, the median times of `first_integral` and `dsolve` on the cases with an F are compared with its times.
"""

import argparse
import json
import time
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Any

from common import run_script, save, table

import hybrid
from hybrid.algebra.vector_field import VectorField
from hybrid.singularities.bounds import Singularities
from hybrid.text.problems import read_field

CLAIMS = ("curves", "rational", "darbouxian", "liouvillian")
# Each round is a new process for each checkout. A case counts with its least time over the rounds.
_ROUNDS = 3
_TIMES = """
import json, sys, time, hybrid
from sympy.core.cache import clear_cache
name, equations = json.loads(sys.argv[1])
function, seconds = getattr(hybrid, name), []
hybrid.first_integral("41*y/(40*x)", threads=1), hybrid.first_integral("x - y^2", threads=1), hybrid.dsolve("x + y")
for F in equations:
    clear_cache()
    start = time.process_time()
    function(F, threads=1)
    seconds.append(time.process_time() - start)
print(json.dumps(seconds))
"""


def outcome_of(case: dict[str, Any], limit: float) -> dict[str, Any]:
    text = f"x' = {case['A']}, y' = {case['B']}" if "A" in case else case["F"]
    problem = read_field(text, None).converted()
    bound = Singularities(problem.space.field, VectorField.of(*problem.rates).reduced).curve_bound()
    outcome = {"id": case["id"], "given": case.get("curve_bound"), "bound": bound and bound.degree, "claims": []}
    for function in (hybrid.invariant_curves, hybrid.first_integral):
        start = time.perf_counter()
        try:
            result = function(text, threads=1, timeout=6 * limit)
        except hybrid.Undecided:
            continue
        seconds = outcome[function.__name__] = time.perf_counter() - start
        if function is hybrid.first_integral:
            outcome["kind"] = getattr(result, "kind", "none")
        if result.any_degree and not hybrid.check(result.to_dict()):
            raise AssertionError(f"the record of {case['id']} fails its check")
        if seconds <= limit:
            outcome["claims"] += result.any_degree
    return outcome


def curve_rows(outcomes: list[dict[str, Any]]) -> list[list[Any]]:
    groups = {
        "with a curve_bound": [own for own in outcomes if own["given"] is not None],
        "others with no rational first integral found": [
            own for own in outcomes if own["given"] is None and own.get("kind") != "rational"
        ],
    }
    rows = []
    for name, group in groups.items():
        seconds = [own["invariant_curves"] for own in group if "curves" in own["claims"]]
        above = sum(own["given"] is not None and (own["bound"] is None or own["bound"] > own["given"]) for own in group)
        rows.append([name, len(group), len(seconds), median(seconds or [0]), max(seconds, default=0), above])
    return rows


def class_rows(outcomes: list[dict[str, Any]]) -> list[list[Any]]:
    kinds = Counter(own.get("kind", "undecided") for own in outcomes)
    return [
        [kind, count, *(sum(own.get("kind") == kind and c in own["claims"] for own in outcomes) for c in CLAIMS[1:])]
        for kind, count in sorted(kinds.items())
    ]


def median_row(name: str, equations: list[str], baseline: Path) -> list[Any]:
    rounds = [
        [run_script(_TIMES, [name, equations], checkout) for checkout in (None, baseline)] for _ in range(_ROUNDS)
    ]
    now, earlier = (median(map(min, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True))
    return [name, now, earlier, now / earlier, "≤ 1.1"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT")
    parser.add_argument("--limit", type=float, default=10)
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    cases = [json.loads(line) for path in arguments.cases for line in path.read_text().splitlines()]
    outcomes = [outcome_of(case, arguments.limit) for case in cases]
    report = [
        table(["cases", "count", "all curves known", "median s", "most s", "bounds above it"], curve_rows(outcomes)),
        table(["simplest class found", "count", *(f"no {claim}" for claim in CLAIMS[1:])], class_rows(outcomes)),
    ]
    if arguments.baseline:
        equations = [case["F"] for case in cases if "F" in case]
        rows = [median_row(name, equations, arguments.baseline) for name in ("first_integral", "dsolve")]
        report.append(table(["median CPU seconds", "now", "the baseline", "ratio", "target"], rows))
    save(arguments.output, "every-degree", outcomes, "\n\n".join(report))


if __name__ == "__main__":
    main()
