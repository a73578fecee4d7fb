"""From the facts to the decisions that they call for, and how those differ from the record."""
