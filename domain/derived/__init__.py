"""Indices that hold nothing themselves: their levels come from another index, or from funds."""
