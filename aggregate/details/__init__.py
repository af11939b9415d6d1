"""The rows behind a selection: pages of them, single points, and files."""
