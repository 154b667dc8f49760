"""The special values of some families, beside those that are known.

python benchmarks/special_values.py FAMILIES.jsonl [--limit SECONDS] [--output FOLDER]

Each family has A and B in the parameter a, a `degree`, and `values`, which are a lower bound and omit conjugates.
"""

import argparse
import json
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import sympy
from common import save, table
from worker import Worker

import hybrid


class Family(NamedTuple):
    A: str
    B: str
    degree: int | None
    values: list[str]


FISHER = Family("y", "-a*y - x*(1 - x)", None, ["0", "5/sqrt(6)", "-5/sqrt(6)", "5*I/sqrt(6)", "-5*I/sqrt(6)"])


def outcome(family: Family) -> str:
    found = [own.value for own in hybrid.special_values(family.A, family.B, degree=family.degree, threads=1).values]
    listed = [sympy.S(value) for value in family.values]

    def outside(values: list[sympy.Expr], others: list[sympy.Expr]) -> str:
        return ", ".join(str(v) for v in values if all(abs(complex(v) - complex(w)) > 1e-9 for w in others))

    missed, further = outside(listed, found), outside(found, listed)
    return (f"missed {missed}" if missed else "all") + (f"; also {further}" if further else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("families", type=Path)
    parser.add_argument("--limit", type=float, default=60)
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    families = {"Fisher, default bound": FISHER}
    for entry in map(json.loads, arguments.families.read_text().splitlines()):
        families[entry["id"]] = Family(entry["A"], entry["B"], entry["degree"], [v["value"] for v in entry["values"]])
    with closing(Worker(lambda: outcome, [Family("y", "-a*x - x^3 - 3*y", 4, [])])) as worker:
        rows: list[list[Any]] = [
            [name, family.degree or "", *worker.attempt(family, arguments.limit)] for name, family in families.items()
        ]
    save(arguments.output, "special-values", rows, table(["Family", "Bound", "Listed values found", "Seconds"], rows))


if __name__ == "__main__":
    main()
