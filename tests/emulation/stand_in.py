"""NumPy standing in for the part of CuPy that the host code uses.

Device arrays are opaque, so the host code cannot compute on them by accident. Every call is logged under its name in
CuPy, and `test_cuda_static` holds the log against CuPy's own signatures.
"""

import threading
import weakref
from collections import Counter
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from emulation import compiler


class OutOfMemoryError(MemoryError):
    pass


def logged(name):
    def decorate(method):
        def wrapper(self, *args, **kwargs):
            getattr(self, "cupy", self).calls[name, len(args), tuple(kwargs)] += 1
            return method(self, *args, **kwargs)

        return wrapper

    return decorate


class DeviceArray:
    def __init__(self, cupy, host):
        self.cupy, self.host, self.device = cupy, host, cupy.current
        self.shape, self.ndim = host.shape, host.ndim

    @logged("ndarray.transpose")
    def transpose(self, *axes):
        return DeviceArray(self.cupy, self.host.transpose(*axes))


class Module:
    def __init__(self, cupy, code):
        self.cupy, self.signatures = cupy, compiler.signatures(code)
        self.library = compiler.build(cupy.edit(code), cupy.sanitizer)

    @logged("RawModule.get_function")
    def get_function(self, name):
        def kernel(grid, block, args):
            cupy = self.cupy
            cupy.calls["RawKernel.__call__", 3, ()] += 1
            cupy.launches[cupy.current] += 1
            cupy.kernels.add(name)
            assert all(getattr(a, "device", "cpu") in ("cpu", cupy.current) for a in args), "an array of another device"
            compiler.launch(self.library, name, self.signatures[name], grid, block, args)

        return kernel


class StandIn:
    """`capacity` is the memory that can really be had, and `reported` what the device says is free."""

    def __init__(self, devices=1, capacity=2**30, reported=2**30, sanitizer=None, edit=lambda code: code):
        self.devices, self.capacity, self.reported = devices, capacity, reported
        self.sanitizer, self.edit = sanitizer, edit
        self.calls, self.launches, self.kernels = Counter(), Counter(), set()
        self.allocated = self.downloaded = 0
        self.local = threading.local()
        runtime = SimpleNamespace(
            getDeviceCount=self.device_count,
            getDeviceProperties=self.properties,
            memGetInfo=self.memory_info,
            deviceSynchronize=self.synchronise,
        )
        self.cuda = SimpleNamespace(
            Device=self.device, runtime=runtime, memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError)
        )

    @property
    def current(self):
        return getattr(self.local, "device", 0)

    @logged("cuda.Device")
    @contextmanager
    def device(self, number):
        assert 0 <= number < self.devices
        previous, self.local.device = self.current, number
        try:
            yield
        finally:
            self.local.device = previous

    @logged("cuda.runtime.getDeviceCount")
    def device_count(self):
        return self.devices

    @logged("cuda.runtime.getDeviceProperties")
    def properties(self, number):
        return {"name": b"Emulated", "major": 8, "minor": 0, "totalGlobalMem": self.reported}

    @logged("cuda.runtime.memGetInfo")
    def memory_info(self):
        return self.reported, self.reported

    @logged("cuda.runtime.deviceSynchronize")
    def synchronise(self):
        """Launches here are synchronous already."""

    @logged("get_default_memory_pool")
    def get_default_memory_pool(self):
        return self

    @logged("cuda.MemoryPool.free_bytes")
    def free_bytes(self):
        return 0

    @logged("cuda.MemoryPool.free_all_blocks")
    def free_all_blocks(self):
        """Nothing is pooled."""

    def _place(self, host):
        if self.allocated + host.nbytes > self.capacity:
            raise OutOfMemoryError
        self.allocated += host.nbytes
        weakref.finalize(host, self._release, host.nbytes)
        return DeviceArray(self, host)

    def _release(self, size):
        self.allocated -= size

    @logged("empty")
    def empty(self, shape, dtype):
        return self._place(np.full(shape, 0x7EADBEEF, dtype))

    @logged("zeros")
    def zeros(self, shape, dtype):
        return self._place(np.zeros(shape, dtype))

    @logged("asarray")
    def asarray(self, a):
        assert isinstance(a, np.ndarray)
        return self._place(a.copy(order="K"))

    @logged("asnumpy")
    def asnumpy(self, a):
        self.downloaded += a.host.nbytes
        return a.host.copy()

    @logged("matmul")
    def matmul(self, a, b):
        assert a.host.dtype == b.host.dtype == np.float64 and a.ndim == b.ndim == 3
        # CuPy promises no layout, so give the awkward one.
        return self._place(np.asfortranarray(a.host @ b.host))

    @logged("ascontiguousarray")
    def ascontiguousarray(self, a):
        return a if a.host.flags.c_contiguous else self._place(np.ascontiguousarray(a.host))

    @logged("RawModule")
    def RawModule(self, *, code, options):
        return Module(self, code)
