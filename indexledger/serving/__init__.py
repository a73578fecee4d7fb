"""What a server needs of a ledger: who may call, one transaction for each request, and replies."""
