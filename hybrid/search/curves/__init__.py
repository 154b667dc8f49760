"""The search for invariant curves: `survey.py` reads them from the p-divisor, lifts them, and counts."""
