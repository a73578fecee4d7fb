"""The HTTP API and the web console. A route parses, calls one use case, and renders."""
