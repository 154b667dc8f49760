"""Invariant curves, and the values of a parameter at which there are more of them."""
