"""Plain values and frames that every other part shares."""
