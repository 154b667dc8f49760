"""Telescopers, and the antiderivatives that they lead to."""
