"""Restatement cases: filing a correction, weighing its impact, and deciding."""
