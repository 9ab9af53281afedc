"""The density that attains a bound: exactly, in floats, and in pictures."""
