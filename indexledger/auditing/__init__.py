"""The auditor's side: explanations, the event log, verification, packs and backups."""
