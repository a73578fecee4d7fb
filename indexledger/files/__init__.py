"""Reads users' files into checked values, and writes tables. Nothing here looks at the ledger."""
