"""Blocks that are too large for the interior-point method go to SCS, a first-order solver."""

import importlib.util
import math

import numpy as np
from scipy import sparse

from exactub._core.errors import optional
from exactub._minimum.budget import Budget
from exactub._minimum.sos.interior import Iterate, Semidefinite

_ACCURACY = 1e-10
_STEPS = 5_000


def has_scs() -> bool:
    return importlib.util.find_spec("scs") is not None


def solve_with_scs(program: Semidefinite, budget: Budget) -> Iterate:
    """SCS wants the equations first, then the scalars, then the lower triangle of each block, by columns."""
    scs = optional("scs", "sdp")
    order = sorted(range(len(program.cones)), key=lambda i: program.cones[i].shape[1])
    packings = [_packing(*program.cones[i].shape[:2]) for i in order]
    rows = [packing @ program.cones[i].matrix for packing, i in zip(packings, order, strict=True)]
    matrix = -sparse.vstack([program.equations, *rows], format="csc")
    side = np.zeros(matrix.shape[0])
    side[0] = -1
    shapes = [program.cones[i].shape for i in order]
    cones = {
        "z": program.equations.shape[0],
        "l": sum(count for count, size, _ in shapes if size == 1),
        "s": [size for count, size, _ in shapes if size > 1 for _ in range(count)],
    }
    settings = {"eps_abs": _ACCURACY, "eps_rel": _ACCURACY, "max_iters": _STEPS, "verbose": False}
    if math.isfinite(budget.seconds_left):
        settings["time_limit_secs"] = max(budget.seconds_left, _ACCURACY)
    found = scs.solve({"A": sparse.csc_matrix(matrix), "b": side, "c": program.f}, cones, **settings)
    if found["info"]["status_val"] == scs.SIGINT:
        raise KeyboardInterrupt
    duals = np.nan_to_num(found["y"])
    if found["info"]["status_val"] == scs.INFEASIBLE:  # a ray, along which the bound grows by 1
        duals *= 4 * abs(program.f).sum() + 1
    multipliers, *packed = np.split(duals, np.cumsum([cones["z"], *(part.shape[0] for part in rows[:-1])]))
    grams = {
        i: (p.T @ part).reshape(program.cones[i].shape) for i, p, part in zip(order, packings, packed, strict=True)
    }
    moments = np.nan_to_num(found["x"])
    return Iterate(moments, program.blocks_of(moments), [grams[i] for i in sorted(grams)], multipliers)


def _packing(count: int, size: int) -> sparse.csr_array:
    """Return the isometry from a stack of symmetric matrices to their triangles."""
    rows, columns = np.triu_indices(size)
    places = np.tile(np.arange(len(rows)), 2)
    weights = np.tile(np.where(rows == columns, 0.5, math.sqrt(0.5)), 2)
    sources = np.concatenate([rows * size + columns, columns * size + rows])
    one = sparse.csr_array((weights, (places, sources)), shape=(len(rows), size**2))
    return sparse.kron(sparse.eye_array(count), one, format="csr")
