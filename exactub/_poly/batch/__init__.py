"""Trees on many points or boxes at once, in float64."""
