"""The solutions of equations and of planar systems, and the stage for those that are not rational."""
