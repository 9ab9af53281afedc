"""How ill-conditioned the moment matrices are, and what that costs in digits.

docs/conditioning.md defines each column.
"""

from ._studies.conditioning import report, solve_at, sweep
from ._studies.report import Report

__all__ = ["Report", "report", "solve_at", "sweep"]
