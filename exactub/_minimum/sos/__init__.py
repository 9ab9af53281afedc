"""Guesses at sums of squares, and at where to cut the set. Nothing here is trusted."""
