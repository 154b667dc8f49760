"""The CPU back end: Numba kernels and BLAS, on threads."""
