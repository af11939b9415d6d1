"""The ways to reach a cube's files: one for each kind of store."""
