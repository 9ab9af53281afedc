"""Branch and bound, which looks for a proof of a lower bound. Nothing here is trusted."""
