"""Rational first integrals of high degree with no bound given, as ratios within this run. It takes a few minutes.

python benchmarks/predicted.py HIGH-DEGREE.jsonl [--equations CASES.jsonl] [--output FOLDER]

Each case has A, B and the `degree` of its first integral. Of the equations, those whose "expect" is rational show how
often the prediction is right.
"""

import argparse
import json
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from common import check_seconds, dense_seconds, isolated, save, table

import hybrid
from hybrid.algebra.vector_field import VectorField
from hybrid.singularities.bounds import Singularities
from hybrid.singularities.prediction import prediction_of
from hybrid.text.problems import read_equation

# The share of dense, by the degree.
TARGETS = {199: 0.04, 143: 0.1, 523: 0.5, 1003: 5, 1001: 0.25, 354: 0.25}
# Past this degree a case is only predicted.
_LARGEST = 2000


def slope_of(case: dict[str, Any]) -> str:
    return f"({case['B']})/({case['A']})"


def found_row(case: dict[str, Any], dense: float) -> list[Any]:
    repeats = 1 if case["degree"] > 1002 else 3
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "record.json")
        two = isolated("first_integral", slope_of(case), kind="rational", threads=2, repeats=repeats, record=record)
        one = isolated("first_integral", slope_of(case), kind="rational", threads=1, repeats=repeats)
        degree, size = json.loads(record.read_text())["result"]["degree"], record.stat().st_size / 1e6
        checking = check_seconds(record)
    share = [two.seconds / dense, TARGETS.get(case["degree"], "")]
    return [case["id"], degree, two.seconds, *share, two.gigabytes, one.seconds / two.seconds, size, checking]


def predicted_line(case: dict[str, Any]) -> str:
    run, found = isolated("first_integral", slope_of(case), repeats=3), hybrid.first_integral(slope_of(case))
    outcome = f"{found.kind}, with the predicted degree {found.predicted_degree}"
    return f"{case['id']}: {outcome}, in {run.seconds:.2f} s (target 2)."


def resumed_line(case: dict[str, Any]) -> str:
    """Kill the job when its checkpoint has half of the lanes of a whole run, and run it again."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "hybrid",
            "first-integral",
            slope_of(case),
            "--kind",
            "rational",
            "--checkpoint",
        ]
        whole, halved = Path(folder, "whole"), Path(folder, "halved")
        subprocess.run([*command, whole], check=True, stdout=subprocess.DEVNULL)
        with subprocess.Popen([*command, halved], stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and (not halved.exists() or halved.stat().st_size < whole.stat().st_size / 2):
                time.sleep(0.05)
            process.send_signal(signal.SIGKILL)
        before = halved.read_bytes().count(b"\n") - 1
        subprocess.run([*command, halved], check=True, stdout=subprocess.DEVNULL)
        lanes, resumed = (path.read_bytes().count(b"\n") - 1 for path in (whole, halved))
    return f"{case['id']}: killed after {before} of {lanes} lanes, the rerun ran {resumed - before}."


def accuracy_line(cases: list[dict[str, Any]]) -> str:
    outcomes: Counter[str] = Counter()
    for case in cases:
        problem, degree = read_equation(case["F"]).converted(), case["expect"]["degree"]
        prediction = prediction_of(Singularities(problem.space.field, VectorField.of(*problem.rates)))
        if hybrid.first_integral(case["F"]).degree != degree:
            raise SystemExit(f"the degree of {case['id']} has changed")
        if prediction is None:
            outcomes["no prediction"] += 1
        else:
            outcomes[
                "right" if prediction.degree == degree else "wrong" if degree % prediction.degree else "a divisor"
            ] += 1
    return f"Of {len(cases)} rational first integrals, all found with their degrees: {dict(outcomes)}."


def read(path: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in path.read_text().splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--equations", type=Path)
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    cases, dense = read(arguments.cases), dense_seconds(96)
    within = [case for case in cases if case["degree"] <= _LARGEST]
    rows = [found_row(case, dense) for case in within]
    header = ["case", "degree", "seconds", "of dense", "target", "peak GB", "one thread ÷ two", "record MB", "check s"]
    report = [f"Dense took {dense:.1f} s.", table(header, rows)]
    report += [predicted_line(case) for case in cases if case not in within]
    report.append(resumed_line(max(within, key=lambda case: case["degree"])))
    if arguments.equations:
        report.append(accuracy_line([c for c in read(arguments.equations) if c["expect"].get("kind") == "rational"]))
    save(arguments.output, "predicted", {"dense": dense, "rows": rows}, "\n\n".join(report))


if __name__ == "__main__":
    main()
