"""The two kinds of number in which the interior-point method runs: float64, and Arb's midpoints at any precision."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from exactub._core.arrays import Indices, objects
from exactub._core.numbers import floats

Array = NDArray[Any]
LinearSolver = Callable[[Array], Array]

_DENSE_SHARE = 0.02  # of entries that are not 0, from which a matrix is multiplied as a dense one
_SMALL_PRODUCT = 200  # multiplications, up to which FLINT's matrices are not worth making

_as_arb: Any = np.frompyfunc(arb, 1, 1)
_midpoints: Any = np.frompyfunc(lambda x: arb(x).mid(), 1, 1)


class Arithmetic(ABC):
    """Arrays of such numbers. Where a matrix is not definite or not regular, a method raises `LinAlgError`."""

    bits: int

    @abstractmethod
    def numbers(self, values: Sequence[fmpq]) -> Array: ...

    @abstractmethod
    def rounded(self, values: Array) -> Array:
        """Return floats, or results of this arithmetic, as plain numbers of it."""

    @abstractmethod
    def matrix(self, rows: Indices, columns: Indices, values: Array, shape: tuple[int, int]) -> Any:
        """Return a sparse matrix, which has `T`, and `@` with an array. Entries in one place add up."""

    @abstractmethod
    def product(self, left: Array, right: Array) -> Array:
        """Multiply two stacks of matrices."""

    @abstractmethod
    def weighted_gram(self, matrix: Any, weights: Array) -> Array:
        """Return M'·diag(weights)·M, for a sparse M."""

    @abstractmethod
    def inverse_root(self, stack: Array) -> Array:
        """Return the inverses of the Cholesky factors of a stack of matrices."""

    @abstractmethod
    def solver(self, matrix: Array) -> LinearSolver: ...

    def zeros(self, shape: Any) -> Array:
        return self.rounded(np.zeros(shape))


class Float64(Arithmetic):
    bits = 53

    def numbers(self, values: Sequence[fmpq]) -> Array:
        return floats(values)

    def rounded(self, values: Array) -> Array:
        return values

    def matrix(self, rows: Indices, columns: Indices, values: Array, shape: tuple[int, int]) -> Any:
        return sparse.csr_array((values, (rows, columns)), shape=shape)

    def product(self, left: Array, right: Array) -> Array:
        return np.asarray(left @ right)

    def weighted_gram(self, matrix: Any, weights: Array) -> Array:
        if matrix.nnz < _DENSE_SHARE * np.prod(matrix.shape):
            return np.asarray((matrix.T @ (matrix * weights[:, None])).toarray())
        scaled = matrix.toarray() * np.sqrt(weights)[:, None]
        return np.asarray(scaled.T @ scaled)

    def inverse_root(self, stack: Array) -> Array:
        if stack.shape[-1] > 1:
            return np.linalg.inv(np.linalg.cholesky(stack))
        if not (stack > 0).all():
            raise np.linalg.LinAlgError
        return np.asarray(stack**-0.5)

    def solver(self, matrix: Array) -> LinearSolver:
        if not np.isfinite(matrix).all():
            raise np.linalg.LinAlgError
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            factors = lu_factor(matrix, check_finite=False)
        if not np.diag(factors[0]).all():
            raise np.linalg.LinAlgError
        return lambda side: np.asarray(lu_solve(factors, side, check_finite=False))


class _LongMatrix:
    def __init__(self, rows: Indices, columns: Indices, values: Array, shape: tuple[int, int]) -> None:
        order = np.argsort(rows, kind="stable")
        self.rows = rows[order]
        self.columns = columns[order]
        self.values = values[order]
        self.shape = shape
        self._filled, self._starts = np.unique(self.rows, return_index=True)

    @property
    def T(self) -> "_LongMatrix":
        return _LongMatrix(self.columns, self.rows, self.values, self.shape[::-1])

    def __matmul__(self, other: Array) -> Array:
        result = np.full((self.shape[0], *other.shape[1:]), arb(0), dtype=object)
        if len(self.values):
            terms = (other[self.columns].T * self.values).T
            result[self._filled] = np.add.reduceat(terms, self._starts)
        return result

    def toarray(self) -> Array:
        dense = np.full(self.shape, arb(0), dtype=object)
        np.add.at(dense, (self.rows, self.columns), self.values)
        return dense


class Multiprecision(Arithmetic):
    """It must be used within `arb_precision(bits)`. The radii mean nothing here, and are dropped as they grow."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def numbers(self, values: Sequence[fmpq]) -> Array:
        return self.rounded(objects(values))

    def rounded(self, values: Array) -> Array:
        return np.asarray(_midpoints(values))

    def matrix(self, rows: Indices, columns: Indices, values: Array, shape: tuple[int, int]) -> Any:
        return _LongMatrix(rows, columns, values, shape)

    def product(self, left: Array, right: Array) -> Array:
        if left[0].size * right.shape[-1] <= _SMALL_PRODUCT:
            return np.asarray(left @ right)
        return np.array([_from_flint(_to_flint(a) * _to_flint(b)) for a, b in zip(left, right, strict=True)])

    def weighted_gram(self, matrix: Any, weights: Array) -> Array:
        dense = matrix.toarray()
        return _from_flint(_to_flint(dense.T * weights) * _to_flint(dense))

    def inverse_root(self, stack: Array) -> Array:
        size = stack.shape[-1]
        both = np.concatenate([stack, _as_arb(np.broadcast_to(np.eye(size), stack.shape))], axis=2)
        for i in range(size):
            pivots = self.rounded(both[:, i, i])
            if not all(pivot > 0 for pivot in pivots):
                raise np.linalg.LinAlgError
            window = slice(i + 1, size + i + 1)
            row = self.rounded(both[:, i, window] / np.sqrt(pivots)[:, None])
            both[:, i, window] = row
            both[:, i + 1 :, window] -= row[:, : size - i - 1, None] * row[:, None, :]
        return np.asarray(both[:, :, size:])

    def solver(self, matrix: Array) -> LinearSolver:
        square = _to_flint(matrix).mid()

        def solve(side: Array) -> Array:
            try:
                found = square.solve(_to_flint(side[:, None]).mid(), algorithm="approx")
            except ZeroDivisionError:
                raise np.linalg.LinAlgError from None
            return objects(found.entries())

        return solve


def _to_flint(matrix: Array) -> arb_mat:
    rows, columns = matrix.shape
    return arb_mat(rows, columns, matrix.ravel().tolist())


def _from_flint(matrix: arb_mat) -> Array:
    return objects(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())
