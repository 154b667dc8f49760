"""The invariants of a system in any number of variables."""
