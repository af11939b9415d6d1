"""The one path of a build: see what changed, reuse the rest, read the new rows."""
