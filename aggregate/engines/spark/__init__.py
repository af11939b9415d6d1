"""The Spark engine. session.py can be imported without PySpark.

Only classic.py and classic_session.py use Java from this process, which a Connect client lacks.
"""
