"""Images modulo primes, and their lifting: lanes, interpolation, CRT, checkpoints and executors."""
