"""Many files as one table: their columns, locales and types, and the splits to read."""
