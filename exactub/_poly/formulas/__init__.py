"""Functions that are no polynomials, as trees."""
