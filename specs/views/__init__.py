"""A module for each kind of view. `registry` finds every subclass of `ViewSpec` in them."""
