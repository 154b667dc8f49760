"""Series and relations modulo word-size primes: arrays in, arrays out.

This package is internal to hybrid. `interface` states what a back end does; `cpu`, `cuda` and `small` implement it.
"""
