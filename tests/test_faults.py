"""Workers that die, hang or are missing, on local processes and on a local Dask cluster."""

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import hybrid
from hybrid.cli import dispatch
from hybrid.files.tables import Entry
from hybrid.modular.session import Session

# Lines of a batch die or hang by their ids, in any process that finds this on its path.
SABOTAGE = """
import os, time
from hybrid.cli import tasks
def solve(problem, honest=tasks.solve):
    if problem.get("id") == "dies":
        os._exit(1)
    if problem.get("id") == "hangs":
        time.sleep(600)
    return honest(problem)
tasks.solve = solve
"""
ENDLESS = "1000*y/x", 900, "rational"


@contextmanager
def cluster_of(workers, **keywords):
    with (
        LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, **keywords
        ) as own,
        Client(own) as client,
    ):
        yield client


@contextmanager
def scheduler_process(tmp_path, prelude=""):
    """A client of a scheduler and one worker, which share a process of their own."""
    script = f"""{prelude}
import time
from distributed import LocalCluster
cluster = LocalCluster(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None)
print(cluster.scheduler_address, flush=True)
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, cwd=tmp_path) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def batch(command, tmp_path, ids, *flags):
    (tmp_path / "in").write_text("\n".join(json.dumps({"id": name, "F": "y/x"}) for name in ids))
    code, _, error = command("batch", tmp_path / "in", "--output", tmp_path / "out", "--timeout", 3, *flags)
    lines = (tmp_path / "out").read_text().splitlines()
    return code, {record["id"]: record for record in map(json.loads, lines)}, error


def test_local_processes_that_die_or_hang(command, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(SABOTAGE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(dispatch, "_GRACE_SECONDS", 5)
    code, records, _ = batch(command, tmp_path, ["dies", "a", "hangs", "b"], "--threads", 2)
    assert code == 3 and "died" in records["dies"]["reason"] and "time limit" in records["hangs"]["reason"]
    assert records["a"]["status"] == records["b"]["status"] == "found"
    monkeypatch.undo()
    assert batch(command, tmp_path, ["dies", "a", "hangs", "b"], "--threads", 1)[0] == 0


@pytest.mark.thorough
def test_dask_workers_that_die_or_hang(command, tmp_path, monkeypatch):
    monkeypatch.setattr(dispatch, "_GRACE_SECONDS", 5)
    with cluster_of(2, preload=SABOTAGE, scheduler_kwargs={"allowed_failures": 0}) as client:
        address = client.scheduler.address
        code, records, _ = batch(command, tmp_path, ["dies", "a", "b", "hangs", "c"], "--scheduler", address)
    assert code == 3 and "memory limit" in records["dies"]["reason"] and "time limit" in records["hangs"]["reason"]
    assert all(records[name]["status"] == "found" for name in "abc")


def test_a_scheduler_without_hybrid(command, tmp_path):
    with scheduler_process(tmp_path, "import sys; sys.modules['hybrid'] = None") as (_, address):
        code, _, error = command("first-integral", "y/x", "--scheduler", address)
        assert code == 2 and "install this release of hybrid" in error
        code, records, _ = batch(command, tmp_path, "ab", "--scheduler", address)
    assert code == 2 and all("install this release" in records[name]["reason"] for name in "ab")


def test_a_scheduler_that_dies(command, tmp_path):
    with scheduler_process(tmp_path, SABOTAGE) as (process, address), Client(address, timeout=2) as client:
        process.kill()
        with pytest.raises(hybrid.Undecided, match="connection to the scheduler was lost"):
            hybrid.first_integral("y/x", executor=client, timeout=60)
    with scheduler_process(tmp_path, SABOTAGE) as (process, address):
        code, records, _ = batch(command, tmp_path, ["dies", *"abcdef"], "--scheduler", address)
    assert code == 3 and len(records) == 7 and "scheduler was lost" in records["dies"]["reason"]


def test_a_cluster_with_no_workers(command, tmp_path):
    with cluster_of(0) as client:
        with (
            pytest.warns(hybrid.HybridWarning, match="no workers"),
            pytest.raises(hybrid.Undecided, match="time limit"),
        ):
            hybrid.first_integral("y/x", executor=client, timeout=3)
        code, _, error = batch(command, tmp_path, "a", "--scheduler", client.scheduler.address)
    assert code == 3 and "no workers" in error and "no worker was found" in error


@pytest.mark.parametrize("kind", ["threads", "dask"])
def test_ctrl_c_frees_the_workers(monkeypatch, kind):
    """The lane would run for minutes."""
    honest = Session.relations

    def relations(self, lanes, systems):
        if systems[0].degree < 20:
            return honest(self, lanes, systems)
        threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
        return honest(self, lanes, [systems[0]._replace(degree=700)])

    monkeypatch.setattr(Session, "relations", relations)
    with ThreadPoolExecutor(1) if kind == "threads" else cluster_of(1, processes=False, protocol="tcp") as executor:
        with pytest.raises(KeyboardInterrupt):
            hybrid.first_integral(*ENDLESS, executor=executor)
        assert executor.submit(abs, -1).result(40) == 1


def test_windows_gets_no_more_processes_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr(dispatch, "sys", type("Windows", (), {"platform": "win32"}))
    assert dispatch.Dispatcher({"key": Entry(1, {"F": "y"})}, None, 100).pool.size() == 61
