"""Newton refinement of an invariant subspace: exact residuals, float64 corrections. It proves nothing."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy.linalg.blas import dgemm

from exactub._core.arrays import (
    Floats,
    Objects,
    Sparse,
    as_int,
    entries_of,
    from_floats,
    ratio_lengths,
    thin_product,
    to_fmpz_mat,
)
from exactub._core.progress import report
from exactub._eigen.guess.lanczos import project_out
from exactub._eigen.guess.spectrum import Cluster
from exactub._eigen.proof.pencil import Pencil

_STEP_BITS = 52  # the most that one correction adds
_SOLVED_BITS = 44  # of a float solution that can be trusted
_SPARE_BITS = 6
_LEAST_GAIN = 4  # bits in two steps
_LEAST_DENSE = 32  # rows


class Fixed(NamedTuple):
    """The matrix integers·2^exponent."""

    integers: Objects
    exponent: int

    @classmethod
    def of(cls, values: Floats, exponent: int = 0) -> "Fixed":
        """Round values·2^exponent to one step's bits of the largest."""
        places = _STEP_BITS - math.frexp(np.abs(values).max())[1]
        return cls(from_floats(values, places), exponent - places)

    def plus(self, other: "Fixed") -> "Fixed":
        coarse, fine = (self, other) if self.exponent >= other.exponent else (other, self)
        return Fixed((coarse.integers << coarse.exponent - fine.exponent) + fine.integers, fine.exponent)

    def times(self, small: "Fixed") -> "Fixed":
        return Fixed(thin_product(self.integers, small.integers), self.exponent + small.exponent)


class Products:
    """Quick ways to multiply columns by the integer matrices of a pencil."""

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil

    @cached_property
    def a(self) -> Callable[[Objects], Objects]:
        return _multiplier(self.pencil.a, not self.pencil.is_diagonal)

    @cached_property
    def b(self) -> Callable[[Objects], Objects]:
        return _multiplier(self.pencil.b, not self.pencil.is_diagonal)


def _multiplier(matrix: Sparse, is_long: bool) -> Callable[[Objects], Objects]:
    """Long dense matrices repay their conversion for FLINT."""
    if not is_long or matrix.size < _LEAST_DENSE or 2 * len(matrix.data) < matrix.size**2:
        return matrix.__matmul__
    dense = to_fmpz_mat(matrix.dense())
    return lambda columns: as_int(entries_of(dense * to_fmpz_mat(columns)))


class View(ABC):
    """A basis in which floats can see the low end of a pencil, with the cluster that they see there.

    An eigenvalue θ of the view is the eigenvalue centre + θ·2^exponent of the pencil. `centre` is a binary fraction.
    """

    products: Products
    cluster: Cluster
    centre: fmpq
    exponent: int
    masses: Floats  # v'Bv for the cluster's vectors
    steps: int  # of conjugate gradients, at most

    @abstractmethod
    def vectors(self, columns: Floats) -> Fixed:
        """Return these vectors in the pencil's own basis."""

    @abstractmethod
    def residuals(self, residuals: Objects) -> tuple[Floats, int]:
        """Return x and e such that x·2^e is the view of these columns, whose rows lack the pencil's weights."""

    @abstractmethod
    def shifted(self, columns: Floats) -> Floats:
        """Return (A − λB)·column/2^exponent in the view, with each column's own λ of the cluster."""

    def precondition(self, columns: Floats) -> Floats:
        return columns

    @abstractmethod
    def offer_count(self, level: float, negatives: int) -> bool:
        """Offer the block a factor at this level of the view, with at most so many negative signs."""


class Refinement:
    """Matrices V and T such that the residual AV − BVT is ever smaller."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._a = view.products.a
        self._b = view.products.b
        self._divisors = view.products.pencil.b.diagonal
        self._sizes: list[float] = []

        cluster = view.cluster
        centre = Fixed(np.eye(len(cluster.values), dtype=object) * int(view.centre.p), 1 - view.centre.q.bit_length())
        values = Fixed.of(np.diag(cluster.values), view.exponent).plus(centre)
        self._minus_t = Fixed(-values.integers, values.exponent)
        self._vectors = view.vectors(cluster.vectors)
        a_images, self._b_images = self._images(self._vectors)
        self._residual = a_images.plus(self._b_images.times(self._minus_t))  # without the weights

    @property
    def vectors(self) -> Objects:
        return self._vectors.integers

    def reach(self, goal: int) -> bool:
        """Refine until the residual's norm is under 2^goal. Return False if the corrections stop helping."""
        while self._residual.integers.any():
            size = self._size()
            if size <= goal:
                break
            if len(self._sizes) >= 2 and size > self._sizes[-2] - _LEAST_GAIN:
                return False
            self._sizes.append(size)
            report("refining", int(self._sizes[0] - size), int(self._sizes[0] - goal))
            self._correct(int(min(size - goal + _SPARE_BITS, _SOLVED_BITS)))
        return True

    def _size(self) -> float:
        """Return log2 of the residual's norm, rather from above. B's diagonal is about 1."""
        lengths = ratio_lengths(self._residual.integers, self._divisors)
        longest = int(lengths.max())
        return longest + math.log2(np.sum(np.exp2(2.0 * (lengths - longest)))) / 2 + self._residual.exponent + 2

    def _images(self, vectors: Fixed) -> tuple[Fixed, Fixed]:
        return Fixed(self._a(vectors.integers), vectors.exponent), Fixed(self._b(vectors.integers), vectors.exponent)

    def _correct(self, bits: int) -> None:
        """Gain about so many bits. The residual is updated exactly, by products in which one factor is short."""
        view = self._view
        residual, exponent = view.residuals(self._residual.integers)
        exponent += self._residual.exponent
        along = dgemm(1.0, view.cluster.vectors, residual, trans_a=1)
        minus_change = Fixed.of(-along / view.masses[:, None], exponent)
        step = view.vectors(-self._solve(residual, 2.0**-bits))
        step = Fixed(step.integers, step.exponent + exponent - view.exponent)

        a_images, b_images = self._images(step)
        self._vectors = self._vectors.plus(step)
        self._b_images = self._b_images.plus(b_images)
        moved = b_images.times(self._minus_t).plus(self._b_images.times(minus_change))
        self._minus_t = self._minus_t.plus(minus_change)
        self._residual = self._residual.plus(a_images).plus(moved)

    def _solve(self, right: Floats, tolerance: float) -> Floats:
        """Solve shifted(x) = right beside the cluster, where it is definite, by conjugate gradients in each column."""
        view = self._view
        known = view.cluster.vectors
        residual = project_out(known, project_out(known, right))
        goal = tolerance**2 * _dots(right, right).max()
        x = np.zeros_like(residual)
        direction = np.zeros_like(residual)
        previous = np.ones(right.shape[1])
        for _ in range(view.steps):
            if _dots(residual, residual).max() <= goal:
                break
            search = project_out(known, view.precondition(residual))
            current = _dots(residual, search)
            direction = search + _ratios(current, previous) * direction
            image = view.shifted(direction)
            lengths = _ratios(current, _dots(direction, image))
            x += lengths * direction
            residual = project_out(known, residual - lengths * image)
            previous = current
        return x


def _dots(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", left, right))


def _ratios(tops: Floats, unders: Floats) -> Floats:
    """A column that is solved, or that meets a direction which is not positive, stays as it is."""
    return np.asarray(np.divide(tops, unders, out=np.zeros_like(tops), where=(tops > 0) & (unders > 0)))
