"""The bounds of many orders, and their rate of convergence."""
