"""The benchmarks time other systems fairly, and claim nothing of a GPU that is not there."""

import json
import os
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest


def test_a_time_out_ends_what_the_solver_started(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent / "benchmarks")
    from worker import Worker

    def start_solver():
        program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"])
        (tmp_path / str(program.pid)).touch()
        return lambda case: program.wait() if case == "endless" else "closed"

    def running():
        found = []
        for path in tmp_path.iterdir():
            with suppress(psutil.NoSuchProcess):
                program = psutil.Process(int(path.name))
                psutil.wait_procs([program], timeout=0.5)
                if program.status() != psutil.STATUS_ZOMBIE:
                    found.append(program.pid)
        return found

    with closing(Worker(start_solver, ["easy"])) as worker:
        (first,) = running()
        assert worker.attempt("endless", 0.1).outcome == "timeout"
        (second,) = running()
        assert second != first and worker.attempt("easy", 30).outcome == "closed"
    assert not running()


@pytest.mark.thorough
def test_the_notebook_writes_the_report_and_claims_no_timing_without_a_device(tmp_path):
    """Its cells are plain Python, and run the command for the report."""
    folder = Path(__file__).parent.parent / "benchmarks"
    cells = json.loads((folder / "gpu.ipynb").read_text())["cells"]
    script = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    settings = {"HYBRID_QUICK": "1", "HYBRID_OUTPUT": str(tmp_path), "CUDA_VISIBLE_DEVICES": ""}
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=os.environ | settings, check=True)
    report = (tmp_path / "gpu-report.md").read_text()
    assert "skipped" in report and "FAILED" not in report and "python-flint 0." in report
    starts = "| elimination |", "| cofactor |", "| whole job |"
    rows = [line for line in report.splitlines() if line.startswith(starts)]
    assert all(start in report for start in starts) and all(row.endswith("| not measured |") for row in rows)
