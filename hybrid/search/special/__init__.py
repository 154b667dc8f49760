"""Candidates for the special values of a parameter, as irreducible polynomials over Q. None is certified here."""
