"""Gaussian processes with an input and an output kernel."""
