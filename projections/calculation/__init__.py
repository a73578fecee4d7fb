"""From an index's events to its shares, divisor and levels. `levels.py` has the formula."""
