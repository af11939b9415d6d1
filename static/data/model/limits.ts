// Written by `make docs` from specs/limits.py and tiles/record.py. Do not edit.

export const FORMAT = 1;
export const CELLS = 16777216;
export const MATRIX_FIELDS = 24;
export const PACE = {"samples": [1, 10000000], "seconds": [0.001, 60], "decay": [1, 10], "steps": [1, 5000]};
export const POINTS = 2000;
export const REFINED_CELLS = 2097152;
export const REQUEST_QUERIES = 512;
export const SKIPPED_ROWS = 50000;
