"""What a user can give: the kinds of fact, their columns, and the settings of an index."""
