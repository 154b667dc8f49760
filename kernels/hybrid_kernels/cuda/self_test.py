"""What a device must get right before it is trusted."""

from typing import Any

import numpy as np

from hybrid_kernels.cuda.backend import CudaBackend
from hybrid_kernels.interface import MAX_PANEL, Lane, Monitor, Series, System
from hybrid_kernels.small.backend import SmallBackend

_PRIME = 4194301


def self_test(cupy: Any, device: int) -> str | None:
    """What went wrong, or None."""
    # Odd residues of the largest size, over the longest inner dimension: a product that rounds anywhere is caught.
    residues = (_PRIME // 2 - 1) - 2 * np.random.default_rng(0).integers(0, 64, (2, 40, MAX_PANEL))
    left, right = residues, np.ascontiguousarray(residues.transpose(0, 2, 1))
    with cupy.cuda.Device(device):
        product = cupy.asnumpy(cupy.matmul(*(cupy.asarray(part.astype(np.float64)) for part in (left, right))))
    if not np.array_equal(product.astype(np.int64), left @ right):
        return "its float64 matrix product is not exact"
    # y' = 3y/(2x) through (5, 7) lies on 125·y² = 49·x³. Adding u² to the numerator leaves no such relation.
    den = np.array([[10, 2]])
    lanes = [Lane(_PRIME, (5, 7), ((np.array([[21], [3], [extra]]), den),)) for extra in (0, 1)]
    systems = [System((Series(0),), 3)]
    ours, theirs = (dict(b.relations(lanes, systems, Monitor())) for b in (CudaBackend(cupy, [device]), SmallBackend()))
    if ours[0] is None or theirs[0] is None or not np.array_equal(ours[0].basis, theirs[0].basis):
        return "it did not find a planted relation as the CPU does"
    return None if ours[1] is None else "it found a relation where there is none"
