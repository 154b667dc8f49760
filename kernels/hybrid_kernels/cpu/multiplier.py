"""Products of series, directly or by an FFT in float64."""

import numpy as np

from hybrid_kernels.cpu import series_kernels as kernels
from hybrid_kernels.interface import Array, fft_size

# Below this length the direct product is quicker than four transforms.
_FFT_LENGTH = 600


class Multiplier:
    """Truncated products by one series f.

    A row r = r0 + 2^11 r1 is multiplied as r0·f + r1·(2^11 f mod p), with both factors split in the same way. All that
    is transformed is then at most 2^10, so that rounding is exact, and a product takes four real transforms.
    """

    def __init__(self, factor: Array, prime: int) -> None:
        self.factor, self.prime = factor, prime
        # The size and the transform, as one value, since threads may share a multiplier.
        self._transformed: tuple[int, Array] = 0, np.empty(0)

    def __call__(self, rows: Array) -> Array:
        length = rows.shape[1]
        if length < _FFT_LENGTH:
            return kernels.multiply_directly(rows, self.factor, self.prime)
        size = fft_size(length)
        known_size, transform = self._transformed
        if size != known_size:
            head = self.factor[: size // 2].astype(np.int64)
            both = np.array([head, (head << 11) % self.prime], np.int32)
            transform = np.fft.rfft(kernels.split(both, size, self.prime))
            self._transformed = size, transform
        halves = np.fft.rfft(kernels.split(rows, size, self.prime))
        kernels.mix(halves, transform)
        return kernels.join(np.fft.irfft(halves, size), length, self.prime)
