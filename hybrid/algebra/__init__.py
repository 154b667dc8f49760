"""Exact arithmetic on FLINT: coefficient fields, rational functions, the foliation and its derivations."""
