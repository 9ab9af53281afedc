"""A function as the polynomial that has the same low moments, by a Gauss rule with a proved error.

Let Q be the product of the axes' rules, and p ≥ 0 a polynomial of degree at most D whose mean is 1. Where f is within e
of the degree m in one angle, a rule of the degree m + D errs on f·p by at most 2e: it is exact for the approximation,
and both it and the mean give p the total 1. Replacing one axis's mean by its rule at a time, the errors add up.
A rule is one in cos θ. Terms in sin θ cancel in the sum over the later axes, whose rules are then symmetric.

The polynomial q = Σ Q(f·ψ)·ψ, over an orthonormal basis up to the degree D, has mean(q·p) = Q(f·p). Its coefficients
are rounded, by a vector of the length δ. The rules are exact for p² too, and w·p ≤ 1 at a node of the weight w. So the
mean of p² is at most 1/w for the least w, and the rounding moves mean(q·p) by at most δ/√w.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import flint
import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mpoly

from exactub._basis.axis import Bounded
from exactub._basis.grading import Grading
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core.arrays import Objects, objects
from exactub._core.numbers import arb_precision, log2
from exactub._core.progress import report
from exactub._poly.algebra import context
from exactub._poly.formulas.tree import Node
from exactub._poly.interval import Interval, round_up
from exactub._standin.angles import Angles, along
from exactub._standin.balls import ball_function, on_arrays
from exactub._standin.gauss import Rule, gauss_rule
from exactub._standin.strip import Fourier

_ROUGH_BITS = 64
_SPARE_BITS = 24
_CANCELLED_BITS = 3  # for each degree of an orthogonal polynomial that is summed in powers
_SLAB = 20_000  # nodes that are held at once


class Projection(NamedTuple):
    """Under a density of the degree D, the mean of f is within `error` of that of `poly`, and within `size` of 0."""

    poly: fmpq_mpoly
    error: fmpq
    size: fmpq


def rule_degree(fourier: Fourier, degree: int) -> int:
    return max(fourier.degree, degree) + degree


def project(
    node: Node, angles: Angles, fouriers: Sequence[Fourier], degree: int, exponent: int, bits: int
) -> Projection:
    """Return q for a tree in standard coordinates, with its error under all densities of at most this degree.

    The coefficients are rounded to about 2^exponent, and the tree is evaluated to `bits` and some more. Raise
    `Unbounded` if that is too few for a finite value.
    """
    degrees = [rule_degree(fourier, degree) for fourier in fouriers]
    with arb_precision(_ROUGH_BITS):
        magnified = _magnification([gauss_rule(axis, m) for axis, m in zip(angles.axes, degrees, strict=True)])
    spare = log2(magnified) + _SPARE_BITS
    with arb_precision(bits + spare + _CANCELLED_BITS * degree):
        rules = [gauss_rule(axis, m) for axis, m in zip(angles.axes, degrees, strict=True)]
        lines = [_AxisRule(axis, rule, degree) for axis, rule in zip(angles.axes, rules, strict=True)]
        basis = angles.basis(degree)
        with arb_precision(bits + spare):
            sums, largest = _sums(node, angles, lines, basis.levels)
            poly, rounding = _rounded(basis, sums, exponent - spare + _SPARE_BITS // 2)
    quadrature = 2 * sum((fourier.error for fourier in fouriers), fmpq(0))
    error = round_up(quadrature + rounding * magnified, _ROUGH_BITS)
    return Projection(angles.placed(poly), error, round_up(largest + quadrature, _ROUGH_BITS))


def _magnification(rules: Sequence[Rule]) -> fmpq:
    """Return a bound on 1/√w for the least weight w of the product rule."""
    factors = (max(Interval.of_ball(weight.rsqrt()).hi for weight in rule.weights) for rule in rules)
    return math.prod(factors, start=fmpq(1))


class _AxisRule:
    """The rule of one axis, and the axis's polynomials at its nodes."""

    def __init__(self, axis: Bounded, rule: Rule, degree: int) -> None:
        self.axis = axis
        self._degree = degree
        self._bits = flint.ctx.prec
        self._weights = objects(rule.weights)
        parts = [along(axis, u, ((1 - u) * (1 + u)).nonnegative_part().sqrt()) for u in rule.nodes]
        self.coordinates = objects(own for own, _ in parts)
        self.sigmas = objects(sigma for _, sigma in parts)
        powers = [objects([arb(1)] * len(parts))]
        for _ in range(axis.top(degree)):
            powers.append(powers[-1] * self.coordinates)
        self._powers = arb_mat(np.transpose(powers).tolist())
        self.table = cache(self._table)

    def _table(self, a: int) -> arb_mat:
        """Return the weight times σ^a·p[a, k], with a row for each node and a column for each k."""
        x = context(1).gen(0)
        with arb_precision(self._bits):
            coefficients = arb_mat(self._powers.ncols(), self.axis.top(self._degree - a) + 1)
            for k in range(coefficients.ncols()):
                for (power,), c in self.axis.homogeneous(a, k, x, x**0).terms():
                    coefficients[int(power), k] = c
            factors = self._weights * objects(sigma**a for sigma in self.sigmas) if a else self._weights
            return arb_mat((_entries(self._powers * coefficients) * factors[:, None]).tolist())


def _entries(matrix: arb_mat) -> Objects:
    return objects(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())


def _sums(node: Node, angles: Angles, lines: Sequence[_AxisRule], levels: Sequence[Grading]) -> tuple[Objects, fmpq]:
    """Return Q(f·φ) for each member φ of the basis before it is divided by its h, and the largest |f| at a node."""
    function = ball_function(node, on_arrays, flint.ctx.prec)
    shape = [len(line.coordinates) for line in lines]
    coordinates = np.ix_(*(line.coordinates for line in lines))
    sigmas = np.ix_(*(line.sigmas for line in lines))
    step = max(_SLAB // math.prod(shape[1:]), 1)
    slabs = []
    largest = fmpq(0)
    for start in range(0, shape[0], step):
        report("integrating f", start, shape[0])
        parts = list(zip(coordinates, sigmas, strict=True))
        parts[0] = coordinates[0][start : start + step], sigmas[0][start : start + step]
        values = np.broadcast_to(function(angles.point(parts)), (len(parts[0][0]), *shape[1:]))
        # A value that is not finite spreads to the sums, and is noticed there.
        largest = max(largest, Interval.of_ball(max(map(arb.abs_upper, values.flat))).hi)
        sums = values[None]
        for line, level in zip(lines[:0:-1], levels[:0:-1], strict=True):
            sums = _sum_over(line, level, sums)
        slabs.append(sums)
    return _sum_over(lines[0], levels[0], np.concatenate(slabs, axis=1)), largest


def _sum_over(line: _AxisRule, level: Grading, sums: Objects) -> Objects:
    """Sum over the last index, which runs over the line's nodes. The first turns from the tails to their members."""
    result = np.empty((len(level.k), *sums.shape[1:-1]), dtype=object)
    families = line.axis.family(level.a)
    for a in np.unique(families).tolist():
        members = np.flatnonzero(families == a)
        tails, places = np.unique(level.tails[members], return_inverse=True)
        rows = sums[tails].reshape(-1, sums.shape[-1])
        products = _entries(arb_mat(rows.tolist()) * line.table(a)).reshape(len(tails), *sums.shape[1:-1], -1)
        result[members] = products[places, ..., level.k[members]]
    return result


def _rounded(basis: OrthogonalBasis, sums: Objects, exponent: int) -> tuple[fmpq_mpoly, fmpq]:
    """Return Σ sums·φ/h with short coefficients, and a bound on δ. One that may be 0 is, so that f stays even."""
    coefficients = {0: fmpq(0)}
    square = arb(0)
    for i, (ball, h) in enumerate(zip(sums, basis.norms(), strict=True)):
        exact = Interval.of_ball(ball)
        unit = h * fmpq(2) ** (exponent - log2(h) // 2)
        nearest = fmpq(0) if exact.holds_zero else (exact.middle / unit + fmpq(1, 2)).floor() * unit
        if nearest:
            coefficients[i] = nearest
        square += arb((exact + Interval.point(-nearest)).size ** 2 / h)
    return basis.combine(coefficients), Interval.of_ball(square.upper().sqrt()).hi
