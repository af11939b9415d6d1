"""Brushing under other brushes. docs/reference/performance.md has the figures and the method."""
