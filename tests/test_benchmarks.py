"""The benchmarks time other systems fairly."""

import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psutil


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
