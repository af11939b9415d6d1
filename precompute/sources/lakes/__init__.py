"""Delta and Iceberg tables. Their libraries read the log, and the Parquet reader the files."""
