"""Semidefinite programmes and their solvers. They know nothing of polynomials, and are not trusted."""
