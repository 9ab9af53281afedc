"""Blocks that are too large for the interior-point method go to SCS, a first-order solver."""

import importlib.util
import math
from typing import Any

import numpy as np
from scipy import sparse

from exactub._core.errors import optional
from exactub._minimum.budget import Budget
from exactub._minimum.sdp.operators import Iterate, Operators

_ACCURACY = 1e-10
_STEPS = 5_000
_LEAST_SECONDS = 1e-9


def has_scs() -> bool:
    return importlib.util.find_spec("scs") is not None


def solve_with_scs(operators: Operators, budget: Budget) -> Iterate | None:
    """Return SCS's last point, if it has one.

    SCS wants the equations first, then the scalars, then the lower triangle of each block, by columns.
    """
    scs = optional("scs", "sdp")
    order = sorted(range(len(operators.cones)), key=lambda i: operators.cones[i].shape[1])
    packings = [_packing(*operators.cones[i].shape[:2]) for i in order]
    rows = [packing @ operators.cones[i].matrix for packing, i in zip(packings, order, strict=True)]
    matrix = -sparse.vstack([operators.equations, *rows], format="csc")
    side = np.zeros(matrix.shape[0])
    side[0] = -1
    shapes = [operators.cones[i].shape for i in order]
    cones = {
        "z": operators.equations.shape[0],
        "l": sum(count for count, size, _ in shapes if size == 1),
        "s": [size for count, size, _ in shapes if size > 1 for _ in range(count)],
    }
    found = _solve(scs, {"A": sparse.csc_matrix(matrix), "b": side, "c": operators.f}, cones, budget)
    status = scs.UNFINISHED if found is None else found["info"]["status_val"]
    if status == scs.SIGINT:
        raise KeyboardInterrupt
    if found and status in (scs.SOLVED, scs.SOLVED_INACCURATE):
        moments = np.nan_to_num(found["x"])
        duals = np.nan_to_num(found["y"])
    elif found and status in (scs.INFEASIBLE, scs.INFEASIBLE_INACCURATE):  # a ray, along which the bound grows by 1
        moments = np.zeros(operators.size)
        duals = np.nan_to_num(found["y"]) * (4 * abs(operators.f).sum() + 1)
    else:  # it has no duals, and x is at best a ray
        return None
    multipliers, *packed = np.split(duals, np.cumsum([cones["z"], *(part.shape[0] for part in rows[:-1])]))
    grams = {
        i: (p.T @ part).reshape(operators.cones[i].shape) for i, p, part in zip(order, packings, packed, strict=True)
    }
    return Iterate(moments, operators.blocks_of(moments), [grams[i] for i in sorted(grams)], multipliers)


def _solve(scs: Any, data: dict[str, Any], cones: dict[str, Any], budget: Budget) -> dict[str, Any] | None:
    """SCS's clock starts after its set-up, which factorises the matrix. So it is told then what time is left."""
    if budget.is_late:
        return None
    settings = {"eps_abs": _ACCURACY, "eps_rel": _ACCURACY, "max_iters": _STEPS, "verbose": False}
    solver = scs.SCS(data, cones, time_limit_secs=_time_limit(budget), **settings)
    if budget.is_late:
        return None
    solver.update(time_limit_secs=_time_limit(budget))
    return dict(solver.solve())


def _time_limit(budget: Budget) -> float:
    """To SCS, 0 means no limit."""
    return max(budget.seconds_left, _LEAST_SECONDS) if math.isfinite(budget.seconds_left) else 0.0


def _packing(count: int, size: int) -> sparse.csr_array:
    """Return the isometry from a stack of symmetric matrices to their triangles."""
    rows, columns = np.triu_indices(size)
    places = np.tile(np.arange(len(rows)), 2)
    weights = np.tile(np.where(rows == columns, 0.5, math.sqrt(0.5)), 2)
    sources = np.concatenate([rows * size + columns, columns * size + rows])
    one = sparse.csr_array((weights, (places, sources)), shape=(len(rows), size**2))
    return sparse.kron(sparse.eye_array(count), one, format="csr")
