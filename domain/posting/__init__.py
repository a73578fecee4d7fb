"""Copying the Market's facts into the stream of each index that they bear on."""
