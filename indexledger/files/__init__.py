"""Reads users' files into checked values. Nothing here looks at the ledger."""
