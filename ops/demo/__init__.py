"""A seeded, simulated market of invented companies."""
