"""What can be checked with NVRTC and CuPy themselves, with no driver."""

import ctypes
import inspect
import re
import subprocess
import sys
from importlib.metadata import files
from operator import attrgetter

import pytest
from emulation.compiler import signatures
from emulation.stand_in import StandIn
from emulation.workload import MODULES, workload
from hybrid_kernels.cuda import devices
from hybrid_kernels.cuda.launcher import source


def nvrtc_log(code, architecture):
    paths = {file.name: str(file.locate()) for file in files("nvidia-cuda-nvrtc-cu12")}
    ctypes.CDLL(next(path for name, path in paths.items() if name.startswith("libnvrtc-builtins.so")))
    nvrtc, program, size = ctypes.CDLL(paths["libnvrtc.so.12"]), ctypes.c_void_p(), ctypes.c_size_t()
    assert nvrtc.nvrtcCreateProgram(ctypes.byref(program), code.encode(), b"kernels.cu", 0, None, None) == 0
    options = [f"--gpu-architecture={architecture}".encode(), b"--std=c++17", b"--ptxas-options=-v"]
    status = nvrtc.nvrtcCompileProgram(program, len(options), (ctypes.c_char_p * len(options))(*options))
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    log = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, log)
    assert status == 0, log.value.decode()
    return log.value.decode()


@pytest.mark.parametrize("architecture", ["sm_75", "sm_80", "sm_90"])
@pytest.mark.parametrize("module", MODULES)
def test_kernels_compile_without_spills(module, architecture):
    log, names = nvrtc_log(source(module), architecture), signatures(source(module))
    assert sorted(re.findall(r"Compiling entry function '(\w+)'", log)) == sorted(names) and "warning" not in log
    spills = re.findall(r"(\d+) bytes spill (?:stores|loads)", log)
    assert len(spills) >= 2 * len(names) and set(spills) == {"0"}
    shared = max(map(int, re.findall(r"(\d+) bytes smem", log)), default=0)
    assert shared <= 48 * 1024 and bool(shared) == ("__shared__" in source(module))
    assert max(map(int, re.findall(r"Used (\d+) registers", log))) * 256 <= 65536


def signature_of(function):
    """Compiled functions give theirs on the first line of the docstring, with C types."""
    try:
        return inspect.signature(function)
    except ValueError:
        listed = re.match(r"\s*[\w.]+\((.*)\)", function.__doc__)[1]
    parameters, kind = [], inspect.Parameter.POSITIONAL_OR_KEYWORD
    for item in filter(None, re.split(r",\s*", listed)):
        name, _, default = item.partition("=")
        if name.startswith("*"):
            parameters += [inspect.Parameter(name.strip("*"), 4 if "**" in name else 2)] if name != "*" else []
            kind = inspect.Parameter.KEYWORD_ONLY
        elif name != "self":
            parameters.append(inspect.Parameter(name.split()[-1], kind, default=default or inspect.Parameter.empty))
    return inspect.Signature(parameters)


def test_every_call_fits_cupys_own_signature(monkeypatch):
    import cupy

    stand_in = StandIn()
    workload(stand_in)
    monkeypatch.setitem(sys.modules, "cupy", stand_in)
    devices.find_devices()
    offered = set(re.findall(r'@logged\("(.+)"\)', inspect.getsource(sys.modules[StandIn.__module__])))
    assert {name for name, *_ in stand_in.calls} == offered | {"RawKernel.__call__"}
    for name, positional, keywords in stand_in.calls:
        signature_of(attrgetter(name)(cupy)).bind(*range(positional), **dict.fromkeys(keywords))
    with pytest.raises(TypeError):
        signature_of(cupy.RawModule).bind(source="")
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert issubclass(cupy.cuda.runtime.CUDARuntimeError, RuntimeError)
    assert hasattr(cupy.ndarray, "shape") and hasattr(cupy.ndarray, "ndim")


def test_the_real_cupy_is_listed_without_a_traceback():
    script = "import cupy; from hybrid.cli.main import main; raise SystemExit(main(['devices']))"
    outcome = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert outcome.returncode == 0 and "cuda" in outcome.stdout
