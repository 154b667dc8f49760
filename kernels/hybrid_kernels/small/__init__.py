"""The back end for small lanes: plain algorithms in NumPy, with nothing to compile."""
