"""Users' lists, vectors and matrices. Being iterable is not enough: a set or a polynomial is no list of its items."""

import re
from collections.abc import Iterator, Sequence, ValuesView
from itertools import islice
from typing import Any

import numpy as np

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.foreign import is_a, is_mathematical, type_name

_VECTORS = (
    "sympy.Tuple",
    "sympy.Point",
    "sympy.NDimArray",
    "sage.modules.free_module_element.FreeModuleElement",
    "pandas.Series",
    "pandas.Index",
    "polars.Series",
)
_DENSE_MATRICES = ("sympy.MatrixBase", "mpmath.matrices.matrices._matrix", "flint.fmpz_mat", "flint.fmpq_mat")
_SPARSE_MATRICES = ("scipy.sparse.sparray", "scipy.sparse.spmatrix")


def is_sequence(value: Any) -> bool:
    """Say whether the type of `value` is one whose items have an order, and are all that it means."""
    if isinstance(value, str | bytes | bytearray):
        return False
    if isinstance(value, Sequence | Iterator | ValuesView):
        return True
    if isinstance(value, np.void):  # a row of a record array
        return value.dtype.names is not None
    if isinstance(value, np.ndarray):
        return value.ndim > 0 and not is_a(value, "numpoly.ndpoly")
    return is_a(value, *_VECTORS, *_DENSE_MATRICES, *_SPARSE_MATRICES)


def read_list(value: Any, expected: str) -> list[Any]:
    """Return the items of a sequence. A matrix of one row or one column is a vector.

    `expected` is the start of the message, if `value` is no sequence.
    """
    items = read_rows(value, expected)
    is_matrix = isinstance(value, np.matrix) or is_a(value, *_DENSE_MATRICES, *_SPARSE_MATRICES)
    if is_matrix and (len(items) == 1 or all(len(row) == 1 for row in items)):
        return [entry for row in items for entry in row]
    return items


def read_rows(value: Any, expected: str) -> list[Any]:
    """Return the items of a sequence, or the rows of a matrix."""
    if not is_sequence(value):
        raise InputError(f"{expected}, not {describe(value)}")
    if is_a(value, *_SPARSE_MATRICES):
        limits.check(np.prod(value.shape, dtype=float), limits.ITEMS, "the matrix has {} entries", "use a smaller one")
        return list(value.toarray())
    if is_a(value, *_DENSE_MATRICES):
        return list(value.tolist())
    if isinstance(value, np.matrix):
        return list(np.asarray(value))
    _check_order(labels_of(value))
    items = list(islice(value, limits.ITEMS + 1))
    limits.check(len(items), limits.ITEMS, "a list has {} items or more", "give a shorter one")
    return items


def labels_of(sequence: Any) -> list[str]:
    """Return the names that a named tuple or a pandas Series gives its items."""
    if isinstance(sequence, tuple):
        return list(getattr(sequence, "_fields", ()))
    if is_a(sequence, "pandas.Series") and all(isinstance(label, str) for label in sequence.index):
        return list(sequence.index)
    return []


def _check_order(labels: list[str]) -> None:
    """x, y, z and x1, x2, … are positions, so as labels they must not contradict the positions of their items."""
    is_positional = all(re.fullmatch("[xyz]|x[0-9]+", label) for label in labels)
    if is_positional and labels != sorted(labels, key=lambda label: (len(label), label)):
        raise InputError(
            f"items with the labels {quote(labels)} are read by position here; put them in the usual order"
        )


def describe(value: Any) -> str:
    """Quote a value that is refused, with its type if the text may not show that."""
    if is_mathematical(value) or type(value).__module__ != "builtins":
        return f"{type_name(value)} {quote(value)}"
    return quote(value)
