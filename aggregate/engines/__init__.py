"""What runs jobs: threads on this machine, or Spark."""
