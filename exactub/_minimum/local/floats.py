"""Sparse polynomials in float64, and local minimisation under such constraints."""

import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mpoly
from scipy.linalg import qr
from scipy.sparse import csr_array

from exactub._core.arrays import CHUNK, Floats, Indices
from exactub._core.numbers import floats
from exactub._minimum.budget import Budget
from exactub._minimum.local.formulas import FloatFormulas
from exactub._minimum.local.scaling import Scaling
from exactub._minimum.proof.piece import FormulaConstraint
from exactub._poly.polynomial import from_mpoly
from exactub._poly.terms import Terms

_STEPS = 500
_ACCURACY = 1e-16
_LBFGS = {"ftol": 1e-17, "gtol": 1e-15, "maxcor": 20, "maxiter": 1000}
_EVALUATIONS = 50  # for each variable, and as many more
_FEASIBLE = 1e-9
_PATIENCE = 4  # steps
_STILL = 1e-12  # a move over that many, against the size of the point
_MOST_GAIN = 1e3
_DEPENDENT = 1e-10  # a column that is this near the span of others is left out


class FloatPolynomials:
    """Each is divided by the sum of the sizes of its coefficients. A term holds only the variables that it has."""

    def __init__(self, polynomials: Sequence[Terms], n: int) -> None:
        self.count = len(polynomials)
        self._n = n
        self._rows = np.repeat(np.arange(self.count), np.array(list(map(len, polynomials)), dtype=int))
        sizes = (sum(map(abs, terms.values()), Fraction(0)) for terms in polynomials)
        scaled = [c / size for terms, size in zip(polynomials, sizes, strict=True) for c in terms.values()]
        self._coefficients = floats(scaled)
        powers = np.array([powers for terms in polynomials for powers in terms], dtype=int).reshape(-1, n)
        width = int(np.count_nonzero(powers, axis=1).max(initial=1))
        axes = np.argsort(powers == 0, axis=1, kind="stable")[:, :width]
        self._axes = axes.T.copy()  # these have a column for each term, and a row for each of its factors
        self._powers = np.take_along_axis(powers, axes, axis=1).T.copy()
        self._degree = int(powers.max(initial=0))
        self._places = self._powers * n + self._axes  # in the table
        self._lower_places = np.maximum(self._powers - 1, 0) * n + self._axes
        self._slopes = self._powers * self._coefficients
        self._cells = (self._rows * n + self._axes).ravel()  # in the Jacobian

    @classmethod
    def of(cls, polynomials: Sequence[fmpq_mpoly], n: int) -> "FloatPolynomials":
        return cls([from_mpoly((), poly).terms for poly in polynomials], n)

    def _table(self, u: Floats) -> Floats:
        """Return the powers of the coordinates, the lowest first."""
        table = np.ones((self._degree + 1, self._n))
        for k in range(self._degree):
            np.multiply(table[k], u, out=table[k + 1])
        return table.ravel()

    def values(self, u: Floats) -> Floats:
        terms = self._table(u)[self._places].prod(axis=0) * self._coefficients
        return np.bincount(self._rows, terms, self.count).astype(float)

    def values_at(self, points: Floats) -> Floats:
        """Return a row of values for each row of points."""
        sums = csr_array((self._coefficients, (self._rows, np.arange(len(self._rows)))), (self.count, len(self._rows)))
        parts = np.array_split(points, 1 + len(points) * self._powers.size // CHUNK)
        return np.hstack([sums @ (part.T[self._axes] ** self._powers[..., None]).prod(axis=0) for part in parts]).T

    def jacobian(self, u: Floats) -> Floats:
        table = self._table(u)
        slopes = table[self._lower_places] * self._slopes
        for i, factor in enumerate(table[self._places]):
            slopes[:i] *= factor
            slopes[i + 1 :] *= factor
        return np.bincount(self._cells, slopes.ravel(), self.count * self._n).reshape(-1, self._n).astype(float)

    def along(self, u: Floats, j: int) -> Floats:
        """Return the coefficients of their sum as a polynomial in u_j, lowest first."""
        is_own = self._axes == j
        weights = np.where(is_own, 1, self._table(u)[self._places]).prod(axis=0) * self._coefficients
        return np.bincount((self._powers * is_own).sum(axis=0), weights, 2).astype(float)


def independent_columns(matrix: Floats) -> Indices:
    triangle, order = qr(matrix, mode="r", pivoting=True)
    return np.asarray(order[: np.count_nonzero(abs(np.diag(triangle)) > _DEPENDENT)])


class _Stalled(Exception):
    pass


def _slsqp(
    value: Callable[[Floats], float],
    gradient: Callable[[Floats], Floats],
    start: Floats,
    bounds: Floats,
    constraints: list[dict[str, Any]],
    must_stop: Callable[[Floats], bool],
) -> Floats:
    """Run SciPy's SLSQP to the end of float64, and stop it once it no longer moves.

    It starts from the curvature 1, and is slow where the true one is far less. So f is scaled up by its slope.
    """
    from scipy.optimize import minimize  # slow to load

    path = [start]

    def watch(u: Floats) -> None:
        path.append(u.copy())
        is_still = len(path) > _PATIENCE and abs(u - path[-1 - _PATIENCE]).max() <= _STILL * abs(u).max()
        if is_still or must_stop(u):
            raise _Stalled

    gain = float(1 / np.clip(np.nan_to_num(abs(gradient(start)).max()), 1 / _MOST_GAIN, 1))
    try:
        found = minimize(
            lambda u: gain * value(u),
            start,
            jac=lambda u: gain * gradient(u),
            method="SLSQP",
            bounds=bounds,
            constraints=constraints,
            callback=watch,
            options={"ftol": _ACCURACY * gain, "maxiter": _STEPS},
        )
    except _Stalled:
        return path[-1]
    return np.asarray(found.x)


def _lbfgs(
    value: Callable[[Floats], float],
    gradient: Callable[[Floats], Floats],
    start: Floats,
    bounds: Floats,
    budget: Budget,
) -> Floats:
    from scipy.optimize import minimize  # slow to load

    def watch(_: Floats) -> None:
        if budget.is_late:
            raise StopIteration

    options = _LBFGS | {"maxfun": _EVALUATIONS * (len(start) + 1)}
    found = minimize(value, start, jac=gradient, method="L-BFGS-B", bounds=bounds, callback=watch, options=options)
    return np.asarray(found.x)


class _Joined:
    """Polynomials, and then formulas."""

    def __init__(self, polynomials: FloatPolynomials, formulas: FloatFormulas) -> None:
        self._parts = polynomials, formulas
        self.count = polynomials.count + formulas.count

    def values(self, u: Floats) -> Floats:
        return np.concatenate([part.values(u) for part in self._parts])

    def values_at(self, points: Floats) -> Floats:
        return np.hstack([part.values_at(points) for part in self._parts])

    def jacobian(self, u: Floats) -> Floats:
        return np.vstack([part.jacobian(u) for part in self._parts])


class FloatConstraints:
    """Inequalities that are ≥ 0, and equations."""

    def __init__(
        self, inequalities: Sequence[fmpq_mpoly], equations: Sequence[fmpq_mpoly], n: int, budget: Budget
    ) -> None:
        self._budget = budget
        self._inequalities: Any = FloatPolynomials.of(inequalities, n)
        self._equations: Any = FloatPolynomials.of(equations, n)

    def add_formulas(self, formulas: Sequence[FormulaConstraint], scaling: Scaling) -> None:
        if inequalities := [node for node, is_equation in formulas if not is_equation]:
            self._inequalities = _Joined(self._inequalities, FloatFormulas(inequalities, scaling, side=-1))
        if equations := [node for node, is_equation in formulas if is_equation]:
            self._equations = _Joined(self._equations, FloatFormulas(equations, scaling, side=-1))

    def violation(self, u: Floats) -> float:
        broken = -self._inequalities.values(u).min() if self._inequalities.count else 0
        return float(max(0, broken, abs(self._equations.values(u)).max() if self._equations.count else 0))

    def violations(self, points: Floats) -> Floats:
        errors = np.hstack([-self._inequalities.values_at(points), abs(self._equations.values_at(points))])
        return np.asarray(errors.max(axis=1, initial=0))

    def _must_stop(self, u: Floats) -> bool:
        return self._budget.is_overdue or (self._budget.is_late and self.violation(u) < _FEASIBLE)

    def minimise(
        self, value: Callable[[Floats], float], gradient: Callable[[Floats], Floats], start: Floats, bounds: Floats
    ) -> Floats:
        """Return where the solver ends, which need not be feasible. `bounds` has a row (lo, hi) for each variable."""
        is_free = bounds[:, 0] < bounds[:, 1]
        if not is_free.any():
            return start
        constraints: list[dict[str, Any]] = []
        if self._inequalities.count:
            constraints.append({"type": "ineq", "fun": self._inequalities.values, "jac": self._inequalities.jacobian})
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            if self._equations.count:
                aside = start + np.sin(np.arange(1, len(start) + 1)) * is_free / len(start)  # where no slope is special
                kept = independent_columns(self._equations.jacobian(aside)[:, is_free].T)
                errors, slopes = self._equations.values, self._equations.jacobian
                constraints.append({"type": "eq", "fun": lambda u: errors(u)[kept], "jac": lambda u: slopes(u)[kept]})
            found = (
                _slsqp(value, gradient, start, bounds, constraints, self._must_stop)
                if constraints
                else _lbfgs(value, gradient, start, bounds, self._budget)
            )
        return np.asarray(np.clip(found, *bounds.T) if np.isfinite(found).all() else start)
