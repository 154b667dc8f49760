"""The claims of a whole result, verified with no search. `table.py` gives the checker of each result class.

The package is not called `check`, since `hybrid.check` is the public function.
"""
