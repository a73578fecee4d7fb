"""The aggregates: the Market, each Index, and the restatement cases."""
