"""Finding devices, and admitting those that pass the self-test."""

import ctypes
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from hybrid_kernels.cuda.backend import CudaBackend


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


def note_fault(number: int, fault: str) -> None:
    """After most errors a device stays unusable in this process."""
    _faults[number] = fault


def fault_of(number: int) -> str | None:
    """A wrong "absent" cannot be caught by certification, so a device must first agree with the CPU."""
    if number not in _faults:
        from hybrid_kernels.cuda.self_test import self_test

        try:
            fault = self_test(load_cupy(), number)
        except Exception as error:  # A missing compiler or library, an unsupported architecture, a lost context.
            fault = f"{type(error).__name__}: {error}"
        _faults[number] = fault and f"failed its self-test ({fault})"
    return _faults[number]


def open_backend(number: int | None, slot: int | None = None) -> "CudaBackend":
    """On the device of this number, or on all that work. One of several processes takes only the one at its slot."""
    numbers = [device.number for device in find_devices()]
    if number is not None:
        if number not in numbers:
            raise NoDevice(f"there is no CUDA device {number}; the devices are numbered 0 to {numbers[-1]}")
        numbers = [number]
    first = (slot or 0) % len(numbers)
    working, faults = [], []
    for each in numbers[first:] + numbers[:first]:
        fault = fault_of(each)
        if fault:
            faults.append(f"CUDA device {each} {fault}")
        else:
            working.append(each)
        if working and slot is not None:
            break
    if not working:
        raise DeviceError("; ".join(faults))
    from hybrid_kernels.cuda.backend import CudaBackend

    backend = CudaBackend(load_cupy(), working)
    backend.faults = faults
    return backend
