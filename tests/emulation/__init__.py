"""Runs the shipped CUDA source and host code on the CPU."""
