"""The command line. Each command parses, calls one use case of the Ledger, and renders."""
