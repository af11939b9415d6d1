"""The cube format: dimensions, the tile plan, PNG packing, tablets, manifests and the store."""
