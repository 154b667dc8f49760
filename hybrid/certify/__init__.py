"""Exact checks. Nothing here depends on a search or on the kernels."""
