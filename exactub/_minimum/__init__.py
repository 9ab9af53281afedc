"""The minimum itself: feasible points from above, and branch and bound from below."""
