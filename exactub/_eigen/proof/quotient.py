"""Quadratic forms of a pencil, exactly."""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core.arrays import Objects, entries_of, to_fmpz_mat
from exactub._eigen.proof.pencil import Pencil

_RUN = 128  # rows that share one denominator; few keep it small


def gram(left: Objects, weights: Objects, right: Objects) -> fmpq_mat:
    """Return leftᵀ·diag(weights)·right, for integer matrices and rational weights."""
    total = fmpq_mat(left.shape[1], right.shape[1])
    for start in range(0, len(weights), _RUN):
        run = slice(start, start + _RUN)
        numerators, denominator = fmpq_mat([weights[run].tolist()]).numer_denom()
        total += fmpq_mat(to_fmpz_mat(left[run].T * entries_of(numerators)) * to_fmpz_mat(right[run])) / denominator
    return total


class Forms(NamedTuple):
    """For integer columns V: the products with the pencil's integer matrices, and the forms V'AV and V'BV."""

    vectors: Objects
    a_images: Objects
    b_images: Objects
    a: fmpq_mat
    b: fmpq_mat


def forms_of(pencil: Pencil, vectors: Objects) -> Forms:
    a_images = pencil.a @ vectors
    b_images = pencil.b @ vectors
    both = entries_of(gram(vectors, pencil.weights, np.hstack([a_images, b_images])))
    a, b = (fmpq_mat(half.tolist()) for half in np.hsplit(both, 2))
    return Forms(vectors, a_images, b_images, a, b)


def quadratic_forms(pencil: Pencil, vector: Objects) -> tuple[fmpq, fmpq]:
    """Return v'Av and v'Bv for an integer vector v.

    Their quotient is at least the smallest eigenvalue, however poor v is. Nothing is claimed about how close it is.
    """
    forms = forms_of(pencil, vector[:, None])
    return forms.a[0, 0], forms.b[0, 0]
