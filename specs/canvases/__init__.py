"""Canvases, their layers, and the jumps between them."""
