"""What is asked: a function on a domain or under constraints, from arguments or from a file."""

from exactub._problem.problem import Problem

__all__ = ["Problem"]  # where the pickles of release 0.1.0 look for it
