"""NumPy standing in for the part of CuPy that the host code uses.

Device arrays are opaque, so the host code cannot compute on them by accident. Every call is logged under its name in
CuPy, and `test_cuda_static` holds the log against CuPy's own signatures.
"""

import threading
from collections import Counter
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from emulation import compiler
from emulation.memory import Card, OutOfMemoryError, Pool


def logged(name):
    def decorate(method):
        def wrapper(self, *args, **kwargs):
            getattr(self, "cupy", self).calls[name, len(args), tuple(kwargs)] += 1
            return method(self, *args, **kwargs)

        return wrapper

    return decorate


class DeviceArray:
    def __init__(self, cupy, host, pointer):
        self.cupy, self.host, self.pointer, self.device = cupy, host, pointer, cupy.current
        self.shape, self.ndim = host.shape, host.ndim

    @logged("ndarray.transpose")
    def transpose(self, *axes):
        return DeviceArray(self.cupy, self.host.transpose(*axes), self.pointer)

    @logged("ndarray.view")
    def view(self, dtype):
        return DeviceArray(self.cupy, self.host.view(dtype), self.pointer)


class Device:
    def __init__(self, cupy, number):
        assert 0 <= number < cupy.devices
        self.cupy, self.number = cupy, number

    @logged("cuda.Device.use")
    def use(self):
        self.cupy.local.device = self.number
        self.cupy.touched.add(self.number)


class MemoryPool:
    def __init__(self, cupy):
        self.cupy, self.pool = cupy, Pool(cupy.cards[cupy.current])

    @logged("cuda.MemoryPool.malloc")
    def malloc(self, size):
        return self.pool.malloc(size)

    @logged("cuda.MemoryPool.total_bytes")
    def total_bytes(self):
        return self.pool.total_bytes()

    @logged("cuda.MemoryPool.free_all_blocks")
    def free_all_blocks(self):
        self.pool.free_all_blocks()


class PlanCache:
    """The plans by their shapes, the least recently used first, each with the workspace that it holds."""

    def __init__(self, cupy):
        self.cupy, self.size, self.plans = cupy, 16, {}

    def evict(self):
        while len(self.plans) > self.size:
            del self.plans[next(iter(self.plans))]

    @logged("fft._cache.PlanCache.set_size")
    def set_size(self, size):
        self.size = size
        self.evict()

    @logged("fft._cache.PlanCache.get_curr_memsize")
    def get_curr_memsize(self):
        return sum(workspace.host.nbytes for workspace in self.plans.values() if workspace)

    @logged("fft._cache.PlanCache.clear")
    def clear(self):
        self.plans.clear()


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
            cupy.kernels[name] = tuple(map(max, grid, cupy.kernels.get(name, grid)))
            assert all(getattr(a, "device", "cpu") in ("cpu", cupy.current) for a in args), "an array of another device"
            compiler.launch(self.library, name, self.signatures[name], grid, block, args)

        return kernel


class StandIn:
    """`capacity` is the memory that can really be had, and `reported` what the device says is free."""

    def __init__(self, devices=1, capacity=2**30, reported=2**30, sanitizer=None, edit=lambda code: code):
        self.devices, self.capacity, self.reported = devices, capacity, reported
        self.sanitizer, self.edit = sanitizer, edit
        self.calls, self.launches = Counter(), Counter()
        # For each kernel, the largest extent of its grid along each axis.
        self.kernels = {}
        self.cards = [Card(capacity) for _ in range(devices)]
        # The devices that have been opened, and the threads that have a cuBLAS handle.
        self.touched, self.handles = set(), set()
        self.local = threading.local()
        # CuPy's own plans hold their workspace, and those that it makes with nvmath do not.
        self.plans_hold_memory, self.plans_made = True, 0
        self.plan_caches = [PlanCache(self) for _ in range(devices)]
        # The size and the norm of each inverse transform.
        self.transforms = set()
        runtime = SimpleNamespace(
            getDeviceCount=self.device_count,
            getDeviceProperties=self.properties,
            memGetInfo=self.memory_info,
            deviceSynchronize=self.synchronise,
        )
        self.cuda = SimpleNamespace(
            Device=self.device,
            MemoryPool=self.memory_pool,
            using_allocator=self.using_allocator,
            runtime=runtime,
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
        )
        self.fft = SimpleNamespace(rfft=self.rfft, irfft=self.irfft, config=SimpleNamespace(get_plan_cache=self.plans))

    @property
    def current(self):
        """As in CUDA, a thread that has chosen no device opens the first."""
        number = getattr(self.local, "device", 0)
        self.touched.add(number)
        return number

    @logged("cuda.Device")
    def device(self, number):
        return Device(self, number)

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

    @logged("cuda.MemoryPool")
    def memory_pool(self):
        return MemoryPool(self)

    @logged("cuda.using_allocator")
    @contextmanager
    def using_allocator(self, allocator):
        self.local.allocator = allocator
        try:
            yield
        finally:
            del self.local.allocator

    def _place(self, host):
        """Outside a pool of the batch's own, the array would be left in the user's."""
        return DeviceArray(self, host, self.local.allocator(host.nbytes))

    @logged("fft.config.get_plan_cache")
    def plans(self):
        return self.plan_caches[self.current]

    def _planned(self, host):
        """A plan has a workspace as large as its result. It keeps that, or else takes it anew for each transform."""
        plans = self.plans().plans
        if host.shape not in plans:
            self.plans_made += 1
            plans[host.shape] = self._place(host) if self.plans_hold_memory else None
        plans[host.shape] = plans.pop(host.shape)
        workspace = plans[host.shape] or self._place(host)
        self.plans().evict()
        result = self._place(host)
        del workspace
        return result

    @logged("fft.rfft")
    def rfft(self, a):
        return self._planned(np.fft.rfft(a.host))

    @logged("fft.irfft")
    def irfft(self, a, n, norm="backward"):
        self.transforms.add((n, norm))
        return self._planned(np.fft.irfft(a.host, n, norm=norm))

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
        return a.host.copy()

    @logged("matmul")
    def matmul(self, a, b):
        assert a.host.dtype == b.host.dtype == np.float64 and a.ndim == b.ndim == 3
        self.handles.add(threading.current_thread())
        # CuPy promises no layout, so give the awkward one.
        return self._place(np.asfortranarray(a.host @ b.host))

    @logged("ascontiguousarray")
    def ascontiguousarray(self, a):
        return a if a.host.flags.c_contiguous else self._place(np.ascontiguousarray(a.host))

    @logged("RawModule")
    def RawModule(self, *, code, options):
        return Module(self, code)
