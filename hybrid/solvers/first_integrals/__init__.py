"""First integrals and integrating factors of a rational equation. The other solvers build on these."""
