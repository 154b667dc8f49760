"""The elimination at high degree, as ratios within this run. It takes about ten minutes, and 8 GB.

python benchmarks/high_degree.py [--baseline CHECKOUT] [--largest DEGREE] [--output FOLDER]

With a checkout of another release, the whole job and one lane of degree 512 are timed there too.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from common import HARD, Run, cubic, dense_seconds, lanes_for, run_script, save, table

_LANE = """
import json, sys, time, numpy
from hybrid_kernels.cpu.backend import CpuBackend
from hybrid_kernels.interface import Lane, Monitor, Series, System
prime, point, fraction, degree, threads = json.loads(sys.argv[1])
lanes = [Lane(prime, tuple(point), (tuple(map(numpy.array, fraction)),))]
for size in (140, degree):
    start = time.perf_counter()
    ((_, found),) = CpuBackend(threads).relations(lanes, [System((Series(0),), size)], Monitor())
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([time.perf_counter() - start, peak * 1024 / 1e9, "found" if found else "absent"]))
"""
_WHOLE_JOB = """
import importlib, json, pathlib, statistics, sys, time, hybrid
F, degree, threads = json.loads(sys.argv[1])
if pathlib.Path(hybrid.__file__).with_name("singularities").exists():
    importlib.import_module("hybrid.solvers.every_degree.facts").prediction_of = lambda singularities: None
[hybrid.first_integral("131*y/(130*x)", n, "rational") for n in (130, 131)]
times = []
for _ in range(3):
    start = time.perf_counter()
    assert hybrid.first_integral(F, degree, "rational", threads=threads, backend="cpu").degree == degree
    times.append(time.perf_counter() - start)
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([statistics.median(times), peak * 1024 / 1e9, "found"]))
"""


def one_lane(degree: int, threads: int, checkout: Path | None = None) -> Run:
    (lane,) = lanes_for(HARD, 1)
    fraction = [part.tolist() for part in lane.fractions[0]]
    return Run(*run_script(_LANE, [lane.prime, lane.point, fraction, degree, threads], checkout))


def in_two_processes(degree: int) -> list[Any]:
    """What this machine's second core is worth to work that shares nothing."""
    with ThreadPoolExecutor(2) as pool:
        rounds = [(one_lane(degree, 1), max(pool.map(one_lane, [degree] * 2, [1] * 2))) for _ in range(3)]
    alone, together = (sorted(runs)[1].seconds for runs in zip(*rounds, strict=True))
    return [together, "", f"{2 * alone / together:.2f} × the rate of one"]


def by_elimination(threads: int, checkout: Path | None = None) -> Run:
    """The cubic of degree 199, with its prediction taken away."""
    return Run(*run_script(_WHOLE_JOB, [cubic(47, 76), 199, threads], checkout))


def whole_jobs(dense: float, baseline: Path | None) -> list[list[Any]]:
    one, two = by_elimination(1), by_elimination(2)
    rows = [
        ["degree 199 by elimination, certified", *two[:2], f"{two.seconds / dense:.2f} × dense", "≤ 0.25"],
        ["the same on one thread", *one[:2], f"{one.seconds / two.seconds:.2f} × two", "≥ 1.7"],
    ]
    if baseline:
        earlier = by_elimination(2, baseline)
        rows.append(["the same in the baseline", *earlier[:2], f"{earlier.seconds / two.seconds:.2f} × now", "≥ 1"])
    return rows


def lanes(baseline: Path | None, largest: int) -> list[list[Any]]:
    # In turns, so that a machine whose speed drifts treats them alike.
    rounds = [(one_lane(256, 2), one_lane(512, 2), one_lane(512, 1)) for _ in range(3)]
    low, high, single = (sorted(runs)[1] for runs in zip(*rounds, strict=True))
    rows = [
        ["one lane, degree 256", *low[:2], "", ""],
        ["one lane, degree 512", *high[:2], f"{high.seconds / low.seconds:.1f} × the last", "≤ 22"],
        ["the same on one thread", *single[:2], f"{single.seconds / high.seconds:.2f} × two", "≥ 1.7"],
    ]
    if baseline:
        earlier = one_lane(512, 2, baseline)
        rows.append(["the same in the baseline", *earlier[:2], f"{earlier.seconds / high.seconds:.1f} × now", "≥ 1"])
    rows.append(["two lanes of degree 256 in two processes", *in_two_processes(256), ""])
    return [*rows, [f"one lane, degree {largest}", *one_lane(largest, 2)[:2], "", "12 GB at 1,000"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT")
    parser.add_argument("--largest", type=int, default=1000, metavar="DEGREE")
    parser.add_argument("--output", type=Path, default=Path("benchmark-output"))
    arguments = parser.parse_args()
    dense = dense_seconds(96)
    rows = [
        ["dense", dense, "", "", ""],
        *whole_jobs(dense, arguments.baseline),
        *lanes(arguments.baseline, arguments.largest),
    ]
    save(arguments.output, "high-degree", rows, table(["job", "seconds", "peak GB", "ratio", "target"], rows))


if __name__ == "__main__":
    main()
