"""From a first integral to a solution: y isolated, and the time of a system."""
