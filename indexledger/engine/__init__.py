"""What the use cases share: loading aggregates, posting facts and calculating."""
