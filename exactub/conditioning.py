"""How ill-conditioned the moment matrices are, and what that costs in digits.

The manual's page on conditioning defines each column.
"""

from exactub._studies.conditioning.calls import report, solve_at, sweep
from exactub._studies.conditioning.report import Report

__all__ = ["Report", "report", "solve_at", "sweep"]
