"""Polynomials with rational coefficients, and the ways users write them."""
