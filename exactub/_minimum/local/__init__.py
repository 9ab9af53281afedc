"""The local search for feasible points. Nothing here is trusted."""
