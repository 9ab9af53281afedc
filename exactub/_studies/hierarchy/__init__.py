"""The bounds of many orders, and their rate of convergence."""

from exactub._studies.hierarchy.result import Hierarchy

__all__ = ["Hierarchy"]  # where the pickles of release 0.1.0 look for it
