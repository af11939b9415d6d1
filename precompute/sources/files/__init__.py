"""Find files, and get at their bytes and their text."""
