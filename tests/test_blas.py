"""BLAS is on one thread while lanes run, and as it was afterwards."""

import subprocess
import sys
import threading

import pytest
from hybrid_kernels.cpu import backend, blas
from threadpoolctl import ThreadpoolController

import hybrid

# In a process of its own, where no earlier test has taken control of the limit.
OVERLAPPING = """
import threading
import numpy
from threadpoolctl import threadpool_info, threadpool_limits
from hybrid_kernels.cpu.blas import single_threaded_blas

def counts():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

def on_a_thread(function):
    thread = threading.Thread(target=function)
    thread.start()
    return thread

on_a_thread(lambda: threadpool_limits(3)).join()
entered, left = threading.Event(), threading.Event()

def second_call():
    with single_threaded_blas():
        entered.set()
        left.wait()
        print(counts())

with single_threaded_blas():
    second = on_a_thread(second_call)
    entered.wait()
left.set()
second.join()
print(counts())
with threadpool_limits(2):
    with single_threaded_blas():
        print(counts())
    print(counts())
print(counts())
"""


def test_overlapping_calls_and_a_limit_of_the_callers_own():
    outcome = subprocess.run([sys.executable, "-c", OVERLAPPING], capture_output=True, text=True, check=True)
    assert outcome.stdout.split() == ["{1}", "{3}", "{1}", "{2}", "{3}"]


class PerThreadLibrary(threading.local):
    """As MKL is: each thread has a limit of its own."""

    user_api, prefix, filepath, num_threads = "blas", "libmkl_rt", "libmkl_rt.so", 8

    def get_num_threads(self):
        return self.num_threads

    def set_num_threads(self, count):
        self.num_threads = count

    def info(self, **keywords):
        return {name: getattr(self, name) for name in ("user_api", "prefix", "filepath", "num_threads")}


@pytest.mark.parametrize("threads", [1, 2])
def test_a_limit_for_each_thread_reaches_the_threads_of_the_pool(threads, monkeypatch):
    library, seen, solve = PerThreadLibrary(), {}, backend._solve

    def watched(*arguments):
        seen[threading.get_ident()] = library.get_num_threads()
        return solve(*arguments)

    monkeypatch.setattr(blas, "_blas", lambda: ThreadpoolController._from_controllers([library]))
    monkeypatch.setattr(backend, "_solve", watched)
    assert not hybrid.first_integral("71*y/(70*x)", 70, "rational", threads=threads)
    assert len(seen) > 1 and set(seen.values()) == {1} and library.get_num_threads() == 8
