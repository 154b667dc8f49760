"""Time limits, interrupts, memory, threads, forks, progress and executors."""

import multiprocessing
import os
import pickle
import pty
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import hybrid_kernels
import paper
import pytest
from oracles import run

import hybrid
from hybrid.modular import backends

# Its first integral has degree 523, so only the elimination can tell that there is none below that.
HARD = str(paper.cubic(101, 211))


def test_a_timeout_says_what_was_proved():
    hybrid.first_integral(HARD, 6, "rational")
    with pytest.raises(hybrid.Undecided, match="time limit") as stop:
        hybrid.first_integral(HARD, 400, "rational", timeout=2)
    assert stop.value.proved[0].startswith("no rational first integral of degree at most")
    assert pickle.loads(pickle.dumps(stop.value)).proved == stop.value.proved


def test_symbolic_steps_obey_the_timeout():
    with pytest.raises(hybrid.Undecided, match="time limit"):
        hybrid.integrate("log(x)^200/(x^3 + x + 2)^100", timeout=0.2)


def test_a_search_that_cannot_fit_is_refused(monkeypatch):
    with pytest.raises(hybrid.Undecided, match=r"needs about [\d.]+ GB"):
        hybrid.first_integral(paper.cubic(10_001, 20_001), 10**5, "rational")
    with pytest.raises(hybrid.Undecided, match=r"needs about [\d.]+ GB"):
        hybrid.first_integral("x - y^3", 10**6)
    monkeypatch.setattr(backends, "available_memory", lambda: 10**8)
    with pytest.raises(hybrid.Undecided, match=r"0\.1 GB are available"):
        hybrid.first_integral(HARD, 400, "rational")
    assert hybrid.first_integral("y/x", 10**5).degree == 1
    assert not hybrid.first_integral("x - y^3", 400)


def test_a_timeout_stops_the_tests_of_the_curvature():
    with pytest.raises(hybrid.Undecided, match="time limit") as stop:
        hybrid.first_integral("x - y^3", 150_000, timeout=1)
    assert any(statement.startswith("no Riccati first integral of degree at most") for statement in stop.value.proved)


def test_progress_on_a_terminal_and_ctrl_c():
    leader, follower = pty.openpty()
    command = [sys.executable, "-m", "hybrid", "first-integral", HARD, "--kind", "rational", "--degree", "400"]
    process = subprocess.Popen(command, stderr=follower, env=os.environ | {"TQDM_NCOLS": "100", "TQDM_NROWS": "24"})
    os.close(follower)
    shown = b""
    while b"left" not in shown:
        shown += os.read(leader, 1000)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130 and b"searching, degree" in shown
    assert b"Traceback" not in os.read(leader, 10000)


def test_silence_in_a_pipe():
    outcome = run("first-integral", HARD, "--kind", "rational", "--degree", 400, "--timeout", 2)
    assert outcome.returncode == 3 and outcome.stdout.startswith("Undecided")
    assert [line for line in outcome.stderr.splitlines() if "compiling" not in line] == []


def degree_of(n):
    return hybrid.first_integral(paper.hypergeometric(n), 48, "rational").degree


def test_threads_and_forks():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(degree_of, (11, 4, 2))) == [45, 17, 9]
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        assert list(pool.map(degree_of, (11, 2))) == [45, 9]


def test_a_read_only_install_compiles_and_says_so(tmp_path):
    """A file in place of each cache folder stops even the superuser."""
    shutil.copytree(
        Path(hybrid_kernels.__file__).parent, tmp_path / "hybrid_kernels", ignore=shutil.ignore_patterns("__pycache__")
    )
    for blocked in (tmp_path / "hybrid_kernels/cpu/__pycache__", tmp_path / "home"):
        blocked.touch()
    environment = {"PYTHONPATH": str(tmp_path), "HOME": str(tmp_path / "home"), "PATH": os.environ["PATH"]}
    outcome = run("first-integral", "y", "--degree", 300_000, "--kind", "rational", env=environment)
    assert outcome.returncode == 1 and "compiling" in outcome.stderr


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, multiprocessing.get_context("spawn"))]
)
def test_executors(pool):
    with pool(2) as executor:
        for F in (paper.cubic(7, 11), "a*y/x + sqrt(2)", "x - y^3"):
            assert hybrid.first_integral(F, executor=executor) == hybrid.first_integral(F)


@pytest.fixture
def client():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.thorough
def test_a_cluster_with_a_worker_killed_midway(client, command, tmp_path):
    F, path = "2*x*y + y^2 + 80", tmp_path / "c"
    local, victim, killed = hybrid.first_integral(F), min(client.run(os.getpid).values()), []

    def kill_midway():
        while not path.exists() or path.read_bytes().count(b"\n") < 9:
            time.sleep(0.005)
        os.kill(victim, signal.SIGKILL)
        killed.append(path.read_bytes().count(b"\n"))

    threading.Thread(target=kill_midway, daemon=True).start()
    assert hybrid.first_integral(F, executor=client, checkpoint=path) == local
    assert killed[0] < path.read_bytes().count(b"\n")

    address = client.scheduler.address
    assert command("first-integral", "-x/y", "--scheduler", address)[:2] == command("first-integral", "-x/y")[:2]
    (tmp_path / "in").write_text("y/x\nx - y^2\n")
    code, out, _ = command("batch", tmp_path / "in", "--scheduler", address)
    assert (code, out.count('"status": "found"')) == (0, 2)


def test_the_limit_covers_reading_and_steps_that_never_look_at_the_clock(monkeypatch):
    def endless(*_):
        while True:
            sum(range(1000))

    monkeypatch.setattr("hybrid.text.notation.TypedParser.statements", endless)
    with pytest.raises(hybrid.Undecided, match="time limit") as stop:
        hybrid.dsolve("y' = y", timeout=0.05)
    assert type(stop.value) is hybrid.Undecided
    with ThreadPoolExecutor(1) as pool, pytest.raises(hybrid.Undecided, match="time limit"):
        pool.submit(hybrid.integrate, "x", timeout=0.05).result(60)


def test_an_interrupted_call_returns_under_a_profiler():
    script = """
import cProfile, hybrid
from hybrid.deadline import run_within
def spin():
    while True:
        pass
def call():
    try:
        run_within(0.01, spin)
    except hybrid.Undecided as stop:
        print(stop.reason)
cProfile.Profile().runcall(call)
"""
    outcome = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert outcome.stdout == "the time limit was reached\n"


def test_nothing_is_interrupted_after_the_call():
    hybrid.integrate("x", timeout=0.2)
    for thread in threading.enumerate():
        if thread.name == "hybrid time limit":
            thread.join(30)
            assert not thread.is_alive()


def test_small_problems_do_not_wait_for_the_compiler(tmp_path):
    script = """
import sys, hybrid
assert hybrid.dsolve("y' = y(1 - y)") and "numba" not in sys.modules
assert hybrid.first_integral("x - y^2") and not hybrid.first_integral("x - y^3") and hybrid.first_integral("a*y/x")
"""
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert not list(tmp_path.glob("*/*.nbc"))


@pytest.mark.thorough
def test_a_cold_cache_and_then_a_damaged_one(tmp_path):
    """Compiling takes several times this limit, and is not counted."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    (tmp_path / "in").write_text("523*y/x\n")
    bounds = "--kind", "rational", "--degree", 75
    outcome = run("batch", tmp_path / "in", "--timeout", 2, *bounds, env=environment)
    assert outcome.returncode == 0 and "compiling" in outcome.stderr
    (code,), (index,) = (list(tmp_path.glob(f"cache/*/*{name}")) for name in ("survey*.nbc", "gather*.nbi"))
    data = code.read_bytes()
    code.write_bytes(data[:2000] + bytes(500) + data[2500:])
    index.write_bytes(index.read_bytes()[:40])
    mended, again = (run("first-integral", "523*y/x", *bounds, env=environment) for _ in range(2))
    assert (mended.returncode, again.returncode) == (1, 1) and "compiling" in mended.stderr and not again.stderr
