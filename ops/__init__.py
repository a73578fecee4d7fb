"""The operator's side: the command line, the demo's market, the checker of packs and deployment."""
