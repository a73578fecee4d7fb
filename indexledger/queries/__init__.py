"""The use cases that read levels, constituents and returns."""
