"""Densities in float64: values, marginals and random points. Nothing here is proved."""
