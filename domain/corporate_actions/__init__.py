"""What each kind of corporate action is, and what it does (NZX 2012, IV)."""
