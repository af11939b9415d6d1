"""Fold stored rows into tiles: batches of rows, their filters and the kernels."""
