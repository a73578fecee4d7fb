"""Weights, caps and indexed shares."""
