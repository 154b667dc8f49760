"""The CPU beside the GPU, by stage, degree and batch size, and on whole jobs. The two must agree.

python benchmarks/gpu.py [--degrees N ...] [--batches N ...] [--output FOLDER]
"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import lanes_for, save, seconds, table
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.cuda.admission import open_backend
from hybrid_kernels.cuda.devices import DeviceError
from hybrid_kernels.interface import Backend, Lane, Monitor, Series, System

import hybrid
from hybrid.modular.resources import core_count

STAGES = ("series", "products by y", "panels", "transitions", "residuals", "recovery", "total")
MISSING = "not measured"


def planted(degree: int) -> str:
    """Its first integral has exactly this degree, so that every stage runs and there are relations to compare."""
    return f"-({degree - 2}/(x + y) + 2*x/(x^2 - y^2 + y))/({degree - 2}/(x + y) + (1 - 2*y)/(x^2 - y^2 + y))"


def measure(backend: Backend, lanes: list[Lane], system: System) -> tuple[dict[str, float], dict[int, Any]]:
    """The first pass warms up. Stages come from a pass that waits after each, and the total from one that does not."""
    found, monitor = dict(backend.relations(lanes, [system], Monitor())), Monitor(synchronise=True)
    list(backend.relations(lanes, [system], monitor))
    # Relations are copied to the host before they are yielded, so the device has finished when this returns.
    total = seconds(lambda: list(backend.relations(lanes, [system], Monitor())))
    return {**monitor.seconds, "total": total}, found


def compare(gpu: Backend | None, degrees: list[int], batches: list[int]) -> list[dict[str, Any]]:
    rows = []
    for degree in degrees:
        for batch in batches:
            lanes, system = lanes_for(planted(degree), batch), System((Series(0),), degree)
            on_cpu, expected = measure(CpuBackend(core_count()), lanes, system)
            on_gpu, found = measure(gpu, lanes, system) if gpu else ({}, expected)
            if not all(found[i] and np.array_equal(found[i].basis, expected[i].basis) for i in range(batch)):
                raise SystemExit(f"the back ends disagree at degree {degree}, batch {batch}")
            rows += [
                {
                    "degree": degree,
                    "batch": batch,
                    "stage": stage,
                    "cpu": on_cpu.get(stage, 0.0),
                    "gpu": on_gpu.get(stage, 0.0) if gpu else MISSING,
                }
                for stage in STAGES
            ]
    return rows


def whole_jobs(has_gpu: bool, degrees: list[int]) -> list[dict[str, Any]]:
    """From the text of the problem to the certified result. The first of each pair of runs warms up."""
    rows = []
    for degree in degrees:
        row: dict[str, Any] = {"degree": degree, "batch": "", "stage": "whole job", "cpu": MISSING, "gpu": MISSING}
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

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="degree", ylabel="seconds for each lane", xscale="log", yscale="log")
    for batch in sorted({row["batch"] for row in rows}):
        totals = [row for row in rows if (row["batch"], row["stage"]) == (batch, "total")]
        for side, style in (("cpu", "o-"), ("gpu", "s--")):
            if totals[0][side] == MISSING:
                axes.set_title(f"GPU: {MISSING}")
            else:
                axes.plot(
                    [r["degree"] for r in totals],
                    [r[side] / batch for r in totals],
                    style,
                    label=f"{side.upper()}, batch {batch}",
                )
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--degrees", type=int, nargs="+", default=[32, 64, 128])
    parser.add_argument("--batches", type=int, nargs="+", default=[1, 4, 16])
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    try:
        gpu, note = open_backend(None), "The back ends agree on every relation."
    except DeviceError as error:
        gpu, note = None, f"GPU {MISSING}: {error}."
    rows = compare(gpu, arguments.degrees, arguments.batches)
    every = rows + whole_jobs(gpu is not None, arguments.degrees)
    report = table(["degree", "batch", "stage", "CPU seconds", "GPU seconds"], [list(row.values()) for row in every])
    save(arguments.output, "gpu", every, f"{report}\n\nStages are summed over threads; the total is wall time. {note}")
    draw(rows, arguments.output / "gpu.png")


if __name__ == "__main__":
    main()
