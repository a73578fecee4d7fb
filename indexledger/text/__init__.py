"""Facts, numbers and remedies in words."""
