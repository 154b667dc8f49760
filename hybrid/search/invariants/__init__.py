"""Darboux polynomials and first integrals in any number of variables. docs/method.md explains the searches."""
