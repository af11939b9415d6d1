"""Find a layer's objects in a box of its canvas."""
