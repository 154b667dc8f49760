"""What is proved with no bound on the degree, and the proofs of it that results hold."""
