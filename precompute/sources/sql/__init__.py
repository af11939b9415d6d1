"""Run `source.sql` over tables, with DuckDB or Spark."""
