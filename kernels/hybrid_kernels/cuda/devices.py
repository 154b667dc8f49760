"""Finding devices, and admitting those that pass the self-test."""

import ctypes
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

from hybrid_kernels.interface import Backend


class DeviceError(Exception):
    """A device cannot be used."""


class NoDevice(DeviceError):
    """There is no CuPy, no driver or no such device."""


class Device(NamedTuple):
    number: int
    name: str
    capability: str
    memory: int


# The outcome of each device's self-test: what went wrong, or None.
_faults: dict[int, str | None] = {}


def _has_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def load_cupy() -> Any:
    """CuPy takes a second to import, so first see that it can be of use."""
    if sys.modules.get("cupy") is None:
        missing = []
        if not find_spec("cupy"):
            missing.append("CuPy is not installed (install hybrid with the extra cuda12 or cuda13)")
        if not _has_driver():
            missing.append("no CUDA driver was found")
        if missing:
            raise NoDevice(", and ".join(missing))
    try:
        return import_module("cupy")
    except ImportError as error:
        raise NoDevice(f"CuPy cannot be loaded ({error})") from error


def find_devices() -> list[Device]:
    runtime = load_cupy().cuda.runtime
    try:
        properties = [runtime.getDeviceProperties(number) for number in range(runtime.getDeviceCount())]
    except RuntimeError as error:
        raise NoDevice(f"no CUDA driver or device was found ({error})") from error
    if not properties:
        raise NoDevice("no CUDA device was found")
    return [
        Device(number, card["name"].decode(), f"{card['major']}.{card['minor']}", card["totalGlobalMem"])
        for number, card in enumerate(properties)
    ]


def fault_of(number: int) -> str | None:
    """A wrong "absent" cannot be caught by certification, so a device must first agree with the CPU."""
    if number not in _faults:
        from hybrid_kernels.cuda.self_test import self_test

        try:
            _faults[number] = self_test(load_cupy(), number)
        except Exception as error:  # A missing compiler or library, an unsupported architecture, a lost context.
            _faults[number] = f"{type(error).__name__}: {error}"
    return _faults[number]


def open_backend(number: int | None) -> Backend:
    """On one device, or on all of them."""
    numbers = [device.number for device in find_devices()]
    if number is not None and number not in numbers:
        raise NoDevice(f"there is no CUDA device {number}; the devices are numbered 0 to {numbers[-1]}")
    chosen = numbers if number is None else [number]
    for each in chosen:
        fault = fault_of(each)
        if fault:
            raise DeviceError(f"CUDA device {each} failed its self-test ({fault})")
    from hybrid_kernels.cuda.backend import CudaBackend

    return CudaBackend(load_cupy(), chosen)
