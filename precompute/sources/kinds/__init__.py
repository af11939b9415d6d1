"""Each kind of source as a table."""
