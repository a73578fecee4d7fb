"""SQL tables that make reading quick. They can always be rebuilt from the events."""
