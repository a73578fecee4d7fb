"""The parts of `Ledger`. A command that only reads levels imports only the first."""
