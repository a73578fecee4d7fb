"""The use cases that read levels, returns, securities, actions and definitions."""
