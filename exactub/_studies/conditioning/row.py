"""One row of the conditioning report. A column that does not fit is left empty, with a note."""

import math
from collections.abc import Collection

from exactub._core import limits
from exactub._core.errors import LimitError, PrecisionError
from exactub._core.threads import threads_for
from exactub._problems.problem import Problem
from exactub._studies.conditioning.blocks import OnBlocks, has_blocks, norms_of_b
from exactub._studies.conditioning.magnitudes import LOG2
from exactub._studies.conditioning.measure import FLOAT_DIGITS, Columns, columns_of_b
from exactub._studies.conditioning.whole import OnWholeMatrices
from exactub._upper.families.symmetric import SymmetricDensity
from exactub._upper.solve import Settings


def measure_row(problem: Problem, r: int, dps: int, basis: str, groups: Collection[str]) -> Columns:
    try:
        solution = Settings(max(dps, FLOAT_DIGITS), "auto", True).solve(problem, r)
    except LimitError as error:
        if "cond" not in groups or basis != "monomial":
            raise
        norms = norms_of_b(problem.measure, r)  # on a symmetric domain its blocks may fit all the same
        if norms is None:
            raise
        size = problem.measure.monomials.count(r)
        note = f"only B was measured: {error}"
        return columns_of_b(norms, dps) | {"size": size, "measured_on": "blocks", "note": note}
    density = solution.claim.density
    in_blocks = isinstance(density, SymmetricDensity) and density.space.f.variables == problem.f.variables
    kind = OnBlocks if in_blocks and has_blocks(problem.standard.measure, basis) else OnWholeMatrices
    measurements = kind(solution, dps, basis)

    row: Columns = {"size": measurements.size, "bound": solution.claim.digits(dps), "measured_on": kind.measured_on}
    row["working_dps_used"] = math.ceil(solution.working_bits * LOG2)
    notes = {} if measurements.value else {"zero": "the bound is 0, so it has no significant digits to count"}
    for group in groups:
        try:
            with threads_for(min(measurements.size, limits.DENSE_STUDY) ** 3):
                for columns in getattr(measurements, group)():
                    row |= columns
        except (LimitError, PrecisionError) as error:
            # Several groups may fail for one cause, while the free memory that they quote changes.
            notes.setdefault(str(error).partition("(limit")[0], f"not all was measured: {error}")
    return row | {"note": "; ".join(notes.values()) or None}
