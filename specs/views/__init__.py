"""The kinds of view that a spec can declare."""
