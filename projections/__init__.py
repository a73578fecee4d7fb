"""Folds from events to shares, divisors and levels, and the read tables."""
