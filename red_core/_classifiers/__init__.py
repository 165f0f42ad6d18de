"""Classifiers for users who bring only a dataset, and attacks on them."""
