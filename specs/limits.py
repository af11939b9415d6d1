"""Sizes past which a spec or a request is refused. docs/limits.md lists them."""

SPEC_BYTES = 4 * 2**20
SPEC_DEPTH = 32
FIELDS = 256
VIEWS = 200
BINS = 65_000
PERIODS = 2**20
TILE_DIMENSIONS = 4
CELLS = 2**24
RESULT_BYTES = 2**28
REQUEST_BYTES = 2**20
REQUEST_QUERIES = 512
RUNNING_QUERIES = 32
