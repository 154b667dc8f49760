"""A lift with parameters takes thousands of tiny lanes. This times what the host spends to prepare and normalise each.

python benchmarks/many_lanes.py [--output FOLDER]
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

from common import save, seconds, table

import hybrid
from hybrid.modular import questions
from hybrid.modular.session import Session

# The first has an integrating factor of degree 2, the second a Liouvillian one, and the third a rational integral.
PROBLEMS = [
    "(a*x + b*y + 1)/(c*x + d*y)",
    "y^2 + (a*x + b)*(c*x + d) - (a*x + b + c*x + d)*y + a",
    "-(2*a*x + b*y + c*d)/(b*x + 3*d*y^2 + a*c)",
]


def measure(F: str, in_bulk: bool, width: int) -> list[Any]:
    """Lanes, the largest batch, milliseconds on the host for each lane, and seconds for the whole job."""
    spent, batches = {"images": 0.0, "relations": 0.0}, []

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapper(*arguments: Any) -> Any:
            start = time.perf_counter()
            value = function(*arguments)
            spent[name] += time.perf_counter() - start
            return value

        return wrapper

    def images(source: Any, places: Any, *label: str) -> Any:
        batches.append(len(places) * source.question.points)
        with patch.object(source.session, "relations", timed("relations", source.session.relations)):
            return timed("images", honest)(source, places, *label)

    honest = questions.RelationImages.images
    with (
        patch.object(questions, "_BULK_PLACES", questions._BULK_PLACES if in_bulk else 10**9),
        patch.object(Session, "width", lambda session, system: width),
    ):
        whole = seconds(lambda: hybrid.first_integral(F, 6, backend="cpu", threads=1), 5)
        with patch.object(questions.RelationImages, "images", images):
            hybrid.first_integral(F, 6, backend="cpu", threads=1)
    return [sum(batches), max(batches), 1000 * (spent["images"] - spent["relations"]) / sum(batches), whole]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    for degree in (130, 131):
        hybrid.first_integral("131*y/(130*x)", degree, "rational")
    ways = {"one by one": (False, 1), "in bulk": (True, 1), "in bulk, in a GPU's batches": (True, 4096)}
    rows = [[F, name, *measure(F, *way)] for F in PROBLEMS for name, way in ways.items()]
    header = ["F", "lanes are made", "lanes", "largest batch", "host ms a lane", "whole job on the CPU, s"]
    save(arguments.output, "many-lanes", rows, table(header, rows))


if __name__ == "__main__":
    main()
