"""Pencils whose spectra are known exactly."""

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core.arrays import as_int, entries_of
from exactub._core.numbers import to_fraction
from exactub._eigen.guess.ordering import dense_tree, narrowed
from exactub._eigen.proof.pencil import Pencil

TINY = fmpq(1, 10**30)


def diagonal(values):
    return fmpq_mat([[value if i == j else 0 for j in range(len(values))] for i, value in enumerate(values)])


def reflection(size):
    u = fmpq_mat(size, 1, list(range(1, size + 1)))
    return diagonal([1] * size) - u * u.transpose() * (2 / (u.transpose() * u)[0, 0])


def planted(values):
    """Return a dense pencil with these eigenvalues, and its eigenvectors as integer columns."""
    turn = reflection(len(values))
    pencil = Pencil.from_matrices(turn * diagonal(values) * turn, diagonal([1] * len(values)))
    return pencil, as_int(entries_of(turn.numer_denom()[0]))


def in_blocks(*spectra, seed=0):
    """Return a pencil with one block for each list of eigenvalues, its rows shuffled and of unlike sizes."""
    values = [value for spectrum in spectra for value in spectrum]
    a = np.zeros((len(values), len(values)), dtype=object)
    start = 0
    for spectrum in spectra:
        turn = reflection(len(spectrum))
        own = slice(start, start + len(spectrum))
        a[own, own] = entries_of(turn * diagonal(spectrum) * turn)
        start = own.stop
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(values))
    scales = diagonal(rng.integers(1, 50, len(values)).tolist())
    return Pencil.from_matrices(scales * fmpq_mat(a[np.ix_(order, order)].tolist()) * scales, scales * scales)


def panels_of(size, width=64):
    """Return a tree for any matrix of this size."""
    return narrowed(dense_tree(size), width)


def positive(choose):
    """Return a chooser from a function that gives only the panel."""
    return lambda block: (choose(block), np.zeros(block.shape[-1], dtype=bool))


def grid(side):
    """Return a sparse pencil with a 2-D pattern and the eigenvalues of a sum of two paths, for a real tree."""
    path = 2 * np.eye(side, dtype=int) - np.eye(side, k=1, dtype=int) - np.eye(side, k=-1, dtype=int)
    one = np.eye(side, dtype=int)
    a = fmpq_mat((np.kron(path, one) + np.kron(one, path)).tolist()) / 7
    return Pencil.from_matrices(a, diagonal([1] * side**2))


def float_level(scaled, value):
    """Return a value of the original pencil in the units of its float matrix."""
    return float(to_fraction(value / scaled.scale - scaled.offset))
