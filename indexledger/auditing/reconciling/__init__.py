"""Comparing an index with what its provider publishes."""
