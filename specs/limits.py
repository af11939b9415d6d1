"""Sizes past which a spec or a request is refused. docs/limits.md lists them."""

SPEC_BYTES = 4 * 2**20
SHAPES_BYTES = 64 * 2**20
SPEC_DEPTH = 32
FIELDS = 256
VIEWS = 200
MATRIX_FIELDS = 24
BINS = 65_000
ZOOMED_BINS = 2**20
PERIODS = 2**20
TILE_DIMENSIONS = 4
CELLS = 2**24
REFINED_CELLS = 2**21
PACE = {"samples": (1, 10**7), "seconds": (0.001, 60), "decay": (1, 10), "steps": (1, 5000)}
RESULT_BYTES = 2**28
REQUEST_BYTES = 2**20
REQUEST_QUERIES = 512
RUNNING_QUERIES = 32
