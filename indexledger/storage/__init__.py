"""Streams of hash-chained events in SQLite or PostgreSQL."""
