import os
import signal
import sys

import pytest
from emulation.stand_in import StandIn
from hybrid_kernels.cpu import backend as cpu
from hybrid_kernels.cuda import backend, devices

from hybrid.cli.main import main
from hybrid.closed_forms.solutions import intervals
from hybrid.modular.warm_up import warm_up

# Set HYBRID_TEST_SCALE=10 for ten times as many cases in the seeded property tests.
SCALE = int(os.environ.get("HYBRID_TEST_SCALE", "1"))
# So that no test depends on those before it. Commands in a process of their own start on the small back end.
warm_up.is_over = True
# So that no note on an interval depends on how busy the machine is.
intervals._SECONDS = 300
# A shell starts a background job with Ctrl-C ignored, and the tests that press it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def command(capsys):
    """Runs the command in this process, and returns its exit code, output and error output."""

    def call(*arguments):
        code = main(list(map(str, arguments)))
        return code, *capsys.readouterr()

    return call


@pytest.fixture
def eliminations(monkeypatch):
    """The degree of each elimination that has been run."""
    honest, degrees = cpu._solve, []
    monkeypatch.setattr(
        cpu,
        "_solve",
        lambda lane, systems, *rest: degrees.append(systems[0].degree) or honest(lane, systems, *rest),
    )
    return degrees


@pytest.fixture
def emulate(monkeypatch):
    """Makes a stand-in the installed CuPy. Small blocks keep the emulation quick, and so does no self-test."""

    def install(self_test=False, **keywords):
        cupy = StandIn(**keywords)
        monkeypatch.setitem(sys.modules, "cupy", cupy)
        monkeypatch.setattr(devices, "_faults", {} if self_test else dict.fromkeys(range(cupy.devices)))
        monkeypatch.setattr(backend.CudaBackend.__init__, "__defaults__", (4,))
        return cupy

    return install
