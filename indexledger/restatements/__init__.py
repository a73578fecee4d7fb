"""Restatement cases: filing a correction, measuring its impact, and ruling on it."""
