"""Finding the devices, and remembering what has gone wrong with each."""

import ctypes
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple


class DeviceError(Exception):
    """A device cannot be used."""


class NoDevice(DeviceError):
    """There is no CuPy, no driver or no such device."""


class Device(NamedTuple):
    number: int
    name: str
    capability: str
    memory: int


# For each device that has been tested: what went wrong then or since, or None.
_faults: dict[int, str | None] = {}


def _has_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def load_cupy() -> Any:
    """The module of CuPy. It takes a second to import, so this first sees that it can be of use."""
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


def note_fault(number: int, fault: str | None) -> None:
    """Remember a fault, or None for a test that was passed. After most errors a device is lost to this process."""
    _faults[number] = fault


def is_started() -> bool:
    """Whether this process has paid for loading CuPy, compiling the kernels and a self-test."""
    return bool(_faults)


def is_tested(number: int) -> bool:
    return number in _faults


def known_fault(number: int) -> str | None:
    return _faults.get(number)
