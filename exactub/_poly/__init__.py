"""Polynomials and formulas, and the ways users write them."""
