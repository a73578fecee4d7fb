"""Turns what was read into events: resolves tickers, checks, and shows the effect."""
