"""Singular points in the projective plane, their resolution, and the bounds that they give for every degree."""
