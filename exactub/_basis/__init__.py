"""Bases of the polynomials of degree at most r, and the exact pencil of f in each."""
