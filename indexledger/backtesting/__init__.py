"""Trying a definition or an amendment on the ledger's history, with nothing recorded."""
