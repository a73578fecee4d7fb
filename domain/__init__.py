"""Events, the Market and Index aggregates, rulebooks and index mathematics. No I/O, no clock."""
