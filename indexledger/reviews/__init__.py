"""Reports on reviews, and records overrides and approvals."""
