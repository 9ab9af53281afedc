"""The minimum itself: feasible points from above, and proved bounds from below."""
