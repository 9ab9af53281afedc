"""What to do with boxes that intervals leave open: their multipliers, how far they shrink, and where they are cut."""

import numpy as np

from exactub._core.arrays import Floats, Indices
from exactub._minimum.proof.boxes import BoxProver, Linearisation, Survey
from exactub._minimum.proof.reasons.bisection import PARTS, shrunk
from exactub._poly.batch.intervals import Ends

_MANTISSA_BITS = 30
_RIDGE = 1e-12
_LEAST_PARTS = PARTS // 16  # that are worth storing
_MARGIN = 1e-6  # by which a box shrinks less than it may, so that no last bit decides its check
_FINEST = 2.0**-60  # side, against that of the cell
_SHORTEST = 2.0**-48  # side, against its ends


def _middle(ends: Ends) -> Floats:
    return np.asarray(np.nan_to_num((ends[1] - ends[0]) / 2, posinf=0, neginf=0))


def _undecided(survey: Survey) -> Floats:
    """Return a row for each constraint, with 1 for the boxes on which it may be 0."""
    pairs = zip(survey.constraints, survey.are_equations, strict=True)
    rows = [is_equation | ~(g.values[0] < 0) for g, is_equation in pairs]
    return np.array(rows, dtype=float).reshape(-1, survey.boxes.shape[-1])


def multipliers_for(survey: Survey) -> tuple[Indices, Indices]:
    """Return the mantissas and exponents of those that leave the Lagrangian flattest on each box, by least squares."""
    widths = survey.boxes.sum(axis=0)
    is_active = _undecided(survey)
    used = np.flatnonzero(is_active.any(axis=1))

    def changes(g: Linearisation) -> Floats:
        slopes = np.zeros(widths.shape)
        slopes[g.axes] = _middle(g.slopes)
        return np.asarray(slopes * widths).T

    multipliers = np.zeros(is_active.shape)
    if len(used):
        rows = np.stack([changes(survey.constraints[i]) for i in used], axis=1) * is_active[used].T[..., None]
        lengths = np.maximum(abs(rows).max(axis=2), np.finfo(float).tiny)
        rows = np.nan_to_num(rows / lengths[..., None])
        target = np.nan_to_num(changes(survey.objective))[..., None]
        is_free = np.array(survey.are_equations)[used]
        for _ in range(2):  # the second time without the inequalities that pull the wrong way
            found = np.linalg.solve(rows @ rows.swapaxes(1, 2) + _RIDGE * np.eye(len(used)), rows @ target)[..., 0]
            is_kept = is_free | (found >= 0)
            if is_kept.all():
                break
            rows *= is_kept[..., None]
        multipliers[used] = np.nan_to_num(found * is_kept / lengths, posinf=0, neginf=0).T
    shares, exponents = np.frexp(multipliers)
    return np.rint(np.ldexp(shares, _MANTISSA_BITS)).astype(int), (exponents - _MANTISSA_BITS).astype(int)


def lagrangian_at_middle(survey: Survey, multipliers: Floats) -> Floats:
    terms = (row * _middle(g.at_middle) for g, row in zip(survey.constraints, multipliers, strict=True))
    return _middle(survey.objective.at_middle) - sum(terms)


def noise_of(survey: Survey, multipliers: Floats) -> Floats:
    """Return about how far rounding alone keeps a bound from the truth."""
    noise = survey.objective.at_middle.sum(axis=0)
    for g, row in zip(survey.constraints, multipliers, strict=True):
        noise = noise + np.nan_to_num(abs(row) * g.at_middle.sum(axis=0))
    return np.asarray(noise)


def parts_lost(prover: BoxProver, boxes: Ends, narrowed: Ends) -> Indices:
    """Return by how many parts each end may move in. On a face of the cell, that is all."""
    shares = np.nan_to_num((boxes - narrowed) / boxes.sum(axis=0), posinf=0)
    parts = np.where((narrowed <= prover.faces) & (shares > 0.5), PARTS, PARTS * shares * (1 - _MARGIN)).astype(int)
    parts -= shrunk(boxes, parts) < narrowed
    is_too_many = shrunk(boxes, parts) < narrowed
    return np.where(is_too_many | (parts < _LEAST_PARTS), 0, parts)


def axis_scores(prover: BoxProver, survey: Survey, kept: Ends) -> Floats:
    """Return what each side adds to the doubt in f and the constraints, as shares of that; or −1 if it is too short."""
    widths = kept.sum(axis=0)
    left = np.nan_to_num(widths / survey.boxes.sum(axis=0))
    shares = np.nan_to_num(widths / prover.root.sum(axis=0))
    scores = np.zeros(widths.shape)
    for g, weight in zip([survey.objective, *survey.constraints], [1, *_undecided(survey)], strict=True):
        smears = g.changes.max(axis=0) * left[g.axes]
        is_known = np.isfinite(smears.sum(axis=0) + g.at_middle[0])
        smears = np.where(is_known, smears, shares[g.axes])
        scores[g.axes] += weight * np.nan_to_num(smears / smears.sum(axis=0))
    is_long = (shares > _FINEST) & (widths > _SHORTEST * abs(kept).max(axis=0))
    is_long = np.where(prover.is_whole[:, None], widths > 0, is_long)
    is_fractional = prover.is_whole[:, None] & is_long  # such a side is cut even if nothing depends on it
    return np.where(is_long & ((scores > 0) | is_fractional), scores, -1)
