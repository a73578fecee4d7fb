"""Periodic reviews: they read the Market, and write decisions with their evidence."""
