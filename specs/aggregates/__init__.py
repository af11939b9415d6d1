"""Aggregates, defined once: the parts that tiles store, and the values that are made of them."""
