"""Turn stored columns and text into numbers, times and labels."""
