"""The CPU beside the GPU, by stage, degree and batch size, and on whole jobs. The two must agree.

python benchmarks/gpu.py [--degrees N ...] [--cofactor-degrees N ...] [--batches N ...] [--output FOLDER]
"""

import argparse
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from common import lanes_for, save, seconds, table
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.cuda.admission import open_backend
from hybrid_kernels.cuda.devices import DeviceError
from hybrid_kernels.interface import Array, Backend, Box, Lane, Monitor, Series, System

import hybrid
from hybrid.modular.resources import core_count

MISSING = "not measured"


def planted(degree: int) -> str:
    """Its first integral has exactly this degree, so that every stage runs and there are relations to compare."""
    return f"-({degree - 2}/(x + y) + 2*x/(x^2 - y^2 + y))/({degree - 2}/(x + y) + (1 - 2*y)/(x^2 - y^2 + y))"


@cache
def elimination_lanes(degree: int, batch: int) -> list[Lane]:
    return lanes_for(planted(degree), batch)


@cache
def cofactor_lanes(degree: int, batch: int) -> list[Lane]:
    """The planted field at so many primes, with the cofactor 0."""
    lanes = []
    for lane in elimination_lanes(degree, batch):
        (num, den), one = lane.fractions[0], np.ones((1, 1), np.int64)
        lanes.append(lane._replace(fractions=((num, den), (0 * one, one))))
    return lanes


def measure(run: Callable[[Monitor], Iterator[tuple[int, Any]]]) -> tuple[dict[str, float], dict[int, Any]]:
    """The first pass warms up. Stages come from a pass that waits after each, and the total from one that does not."""
    found, monitor = dict(run(Monitor())), Monitor(synchronise=True)
    list(run(monitor))
    # Results are copied to the host before they are yielded, so the device has finished when this returns.
    total = seconds(lambda: list(run(Monitor())))
    return {**monitor.seconds, "total": total}, found


def eliminations(degree: int, batch: int, backend: Backend, monitor: Monitor) -> Iterator[tuple[int, Array]]:
    found = backend.relations(elimination_lanes(degree, batch), [System((Series(0),), degree)], monitor)
    return ((index, relations.basis if relations else np.zeros(0)) for index, relations in found)


def cofactors(degree: int, batch: int, backend: Backend, monitor: Monitor) -> Iterator[tuple[int, Array]]:
    return backend.with_cofactor(cofactor_lanes(degree, batch), Box(degree, degree, degree), monitor)


def compare(gpu: Backend | None, kernel: str, degrees: list[int], batches: list[int]) -> list[dict[str, Any]]:
    """The rows for one kernel. The CPU does not time the stages of the kernel for a cofactor."""
    rows, (run, stages) = [], KERNELS[kernel]
    for degree in degrees:
        for batch in batches:
            on_cpu, expected = measure(partial(run, degree, batch, CpuBackend(core_count())))
            on_gpu, found = measure(partial(run, degree, batch, gpu)) if gpu else ({}, expected)
            if not all(len(found[i]) and np.array_equal(found[i], expected[i]) for i in range(batch)):
                raise SystemExit(f"the back ends disagree on the {kernel} at degree {degree}, batch {batch}")
            rows += [
                {
                    "kernel": kernel,
                    "degree": degree,
                    "batch": batch,
                    "stage": stage,
                    "cpu": on_cpu.get(stage, ""),
                    "gpu": on_gpu.get(stage, "") if gpu else MISSING,
                }
                for stage in (*stages, "total")
            ]
    return rows


KERNELS = {
    "elimination": (eliminations, ("series", "products by y", "panels", "transitions", "residuals", "recovery")),
    "cofactor": (cofactors, ("recurrence", "null spaces", "bases")),
}


def whole_jobs(has_gpu: bool, degrees: list[int]) -> list[dict[str, Any]]:
    """From the text of the problem to the certified result. The first of each pair of runs warms up."""
    rows = []
    for degree in degrees:
        row: dict[str, Any] = {"kernel": "whole job", "degree": degree, "batch": "", "stage": ""}
        row |= {"cpu": MISSING, "gpu": MISSING}
        integrals = set()
        for side, backend in [("cpu", "cpu"), *([("gpu", "cuda")] if has_gpu else [])]:
            job = partial(hybrid.first_integral, planted(degree), degree, "rational", backend=backend)
            integrals.add(job().R)
            row[side] = seconds(job)
        if len(integrals) > 1:
            raise SystemExit(f"the back ends give different first integrals at degree {degree}")
        rows.append(row)
    return rows


def draw(rows: list[dict[str, Any]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    for axes, kernel in zip(figure.subplots(1, len(KERNELS)), KERNELS, strict=True):
        totals = [row for row in rows if (row["kernel"], row["stage"]) == (kernel, "total")]
        sides = {"cpu": "o-"} if totals[0]["gpu"] == MISSING else {"cpu": "o-", "gpu": "s--"}
        title = kernel if "gpu" in sides else f"{kernel} (GPU: {MISSING})"
        axes.set(title=title, xlabel="degree", ylabel="seconds for each lane", xscale="log", yscale="log")
        for batch, side in product(sorted({row["batch"] for row in totals}), sides):
            own = [row for row in totals if row["batch"] == batch]
            times = [row[side] / batch for row in own]
            axes.plot([row["degree"] for row in own], times, sides[side], label=f"{side.upper()}, batch {batch}")
        axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--degrees", type=int, nargs="+", default=[32, 64, 128])
    parser.add_argument("--cofactor-degrees", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--batches", type=int, nargs="+", default=[1, 4, 16])
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    try:
        gpu, note = open_backend(None), "The back ends agree on every basis."
    except DeviceError as error:
        gpu, note = None, f"GPU {MISSING}: {error}."
    rows = compare(gpu, "elimination", arguments.degrees, arguments.batches)
    rows += compare(gpu, "cofactor", arguments.cofactor_degrees, arguments.batches)
    every = rows + whole_jobs(gpu is not None, sorted({*arguments.degrees, *arguments.cofactor_degrees}))
    header = ["kernel", "degree", "batch", "stage", "CPU seconds", "GPU seconds"]
    report = table(header, [list(row.values()) for row in every])
    save(arguments.output, "gpu", every, f"{report}\n\nStages are summed over threads; the total is wall time. {note}")
    draw(rows, arguments.output / "gpu.png")


if __name__ == "__main__":
    main()
