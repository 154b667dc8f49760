"""Integrals ∫G(x, y(x)) dx along the solutions of y' = F."""
