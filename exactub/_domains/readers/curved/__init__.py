"""Conditions that describe a curved set, or one with irrational vertices."""
