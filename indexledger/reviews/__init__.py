"""Runs reviews at the close, and reports on them."""
