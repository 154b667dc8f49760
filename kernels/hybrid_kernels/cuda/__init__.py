"""The CUDA back end: CUDA C kernels and cuBLAS, through CuPy. Only `devices` may be imported without CuPy."""
