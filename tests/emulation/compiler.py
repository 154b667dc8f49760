"""Builds a .cu file with g++ and the shim, and launches its kernels with every argument checked."""

import ctypes
import os
import re
import subprocess
import tempfile
import threading
from functools import cache
from pathlib import Path

import numpy as np

TYPES = {"int": np.int32, "double": np.float64}
# The shim has one copy of the barriers and of the shared memory.
ONE_LAUNCH = threading.Lock()


def signatures(code):
    """For each kernel, the (dtype, is a pointer) of its parameters."""
    kernels = re.findall(r'extern "C" __global__ void (\w+)\(([^)]*)\)', code)
    parsed = {
        name: [re.fullmatch(r"\s*(?:const )?(\w+)(\*?) \w+", p) for p in text.split(",")] for name, text in kernels
    }
    return {name: [(TYPES[m[1]], bool(m[2])) for m in matches] for name, matches in parsed.items()}


@cache
def build(code, sanitizer):
    exports = "".join(f"EXPORT({name})\n" for name in signatures(code))
    flags = [f"-fsanitize={sanitizer}", "-g"] if sanitizer else []
    # The compiler must not inherit a preloaded sanitizer.
    environment = {key: value for key, value in os.environ.items() if key != "LD_PRELOAD"}
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(folder, "kernels.cpp"), Path(folder, "kernels.so")
        source.write_text(f'#include "{Path(__file__).with_name("shim.h")}"\n{code}\n{exports}')
        command = ["g++", "-std=c++17", "-O1", "-Wall", "-Werror", "-shared", "-fPIC", "-pthread", *flags]
        subprocess.run([*command, source, "-o", library], check=True, env=environment)
        return ctypes.CDLL(str(library))


def launch(library, name, signature, grid, block, arguments):
    assert isinstance(arguments, tuple) and len(arguments) == len(signature), f"{name}: wrong number of arguments"
    assert len(grid) == 3 and min(grid) >= 1 and grid[0] < 2**31 and max(grid[1:]) < 2**16, f"{name}: bad grid {grid}"
    assert block[1:] == (1, 1) and 1 <= block[0] <= 1024, f"{name}: bad block {block}"
    values = []
    for position, (argument, (dtype, pointer)) in enumerate(zip(arguments, signature, strict=True)):
        if pointer:
            host = getattr(argument, "host", None)
            assert host is not None and host.dtype == dtype, (
                f"{name}: argument {position} is not a device array of {dtype}"
            )
            assert host.flags.c_contiguous, f"{name}: argument {position} is not contiguous"
            values.append(ctypes.c_void_p(host.ctypes.data))
        else:
            assert type(argument) is dtype, f"{name}: argument {position} is {type(argument)}, not {dtype}"
            values.append(np.ctypeslib.as_ctypes_type(dtype)(argument))
    pointers = (ctypes.c_void_p * len(values))(*map(ctypes.addressof, values))
    with ONE_LAUNCH:
        getattr(library, f"launch_{name}")((ctypes.c_uint * 3)(*grid), block[0], pointers)
