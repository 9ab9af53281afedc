"""What a bracket rests on. All of it is exact, and none of it trusts a solver."""
