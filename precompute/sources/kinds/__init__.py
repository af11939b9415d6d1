"""Each kind of source as a table. `registry.py` lists them."""
