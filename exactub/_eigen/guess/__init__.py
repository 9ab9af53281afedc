"""The solvers. They return guesses, and nothing that they do can make a result false."""
