"""From a table to a spec."""
