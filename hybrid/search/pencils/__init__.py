"""Rational first integrals as pencils of curves: from a predicted cofactor, and written by their special fibres."""
