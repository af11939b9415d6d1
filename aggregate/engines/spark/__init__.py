"""The Spark engine. Only session.py and failures.py can be imported without PySpark."""
