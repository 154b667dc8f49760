"""Proofs of absence by the p-curvature, on one thread, as ratios within this run.

python benchmarks/absence.py [CASES.jsonl] [--baseline CHECKOUT] [--output FOLDER]

The cases whose "expect" has no "kind" join van der Pol's and Jouanolou's equations. With a checkout of another release,
the time of an absence with default bounds is compared with its time.
"""

import argparse
import json
from pathlib import Path
from typing import Any

from common import dense_seconds, isolated, save, table

EQUATIONS = {"van der Pol": "((1 - x^2)*y - x)/y", "Jouanolou, degree 2": "(1 - x^2*y)/(y^2 - x^3)"}


def without_class(path: Path) -> dict[str, str]:
    cases = map(json.loads, path.read_text().splitlines())
    return {case["id"]: case["F"] for case in cases if case["expect"]["kind"] is None}


def absent(F: str, *bounds: Any, **keywords: Any) -> tuple[float, float]:
    """Seconds and gigabytes."""
    run = isolated("first_integral", F, *bounds, threads=1, **keywords)
    if run.status != "absent":
        raise SystemExit(f"y' = {F} has a first integral")
    return run.seconds, run.gigabytes


def target_row(F: str, dense: float, baseline: Path | None) -> list[Any]:
    every, _ = absent(F, 1000, repeats=3)
    rational, _ = absent(F, 100_000, "rational", repeats=3)
    default, _ = absent(F, repeats=5)
    earlier = absent(F, repeats=5, checkout=baseline)[0] if baseline else "not measured"
    return [every, every / dense, rational, rational / dense, default, earlier]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="?")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT")
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    equations = EQUATIONS | (without_class(arguments.cases) if arguments.cases else {})
    dense = dense_seconds(96)
    targets = [[name, *target_row(F, dense, arguments.baseline)] for name, F in equations.items()]
    growth = [[n, *absent(EQUATIONS["van der Pol"], n)] for n in (100, 300, 1000, 3000, 10_000)]
    every, rational = (
        ["every class to 1,000", "of dense (target 0.1)"],
        ["rational to 100,000", "of dense (target 0.2)"],
    )
    report = [
        f"Dense takes {dense:.3g} s. Times are in seconds.",
        table(["equation", *every, *rational, "default bounds", "the baseline's"], targets),
        table(["van der Pol, every class to degree", "seconds", "peak GB"], growth),
    ]
    save(arguments.output, "absence", {"dense": dense, "targets": targets, "growth": growth}, "\n\n".join(report))


if __name__ == "__main__":
    main()
