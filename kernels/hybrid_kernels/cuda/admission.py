"""Opening the back end on the devices that pass the self-test."""

from hybrid_kernels.cuda.backend import CudaBackend
from hybrid_kernels.cuda.devices import (
    DeviceError,
    NoDevice,
    find_devices,
    is_tested,
    known_fault,
    load_cupy,
    note_fault,
)
from hybrid_kernels.cuda.self_test import self_test


def fault_of(number: int) -> str | None:
    """What is wrong with a device, or None. Certification cannot catch a wrong "absent", so it is tested first."""
    if not is_tested(number):
        try:
            fault = self_test(load_cupy(), number)
        except Exception as error:  # A missing compiler or library, an unsupported architecture, a lost context.
            fault = f"{type(error).__name__}: {error}"
        note_fault(number, fault and f"failed its self-test ({fault})")
    return known_fault(number)


def open_backend(number: int | None, slot: int | None = None) -> CudaBackend:
    """The back end on this device, or on all that work. One of several processes takes only the one at its slot."""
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
    backend = CudaBackend(load_cupy(), working)
    backend.faults = faults
    return backend
