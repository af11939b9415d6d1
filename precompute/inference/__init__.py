"""Choose bins from a survey of the rows."""
