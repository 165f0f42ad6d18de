"""Guessing the role of each column from its name, and checking each guess against the values."""
