"""A pencil as diagonal blocks. Which rows go together is a guess that is checked here."""

from collections.abc import Callable, Iterator

import numpy as np
from flint import fmpq
from scipy.sparse import csr_array

from exactub._core.arrays import Indices, Objects, Sparse, objects
from exactub._core.errors import refuse
from exactub._eigen.proof.pencil import Pencil

Labeller = Callable[[Pencil], Indices]  # guesses the number of each row's block

_COMPARED_ENTRIES = 20_000  # larger blocks are not searched for repeats
_PRIME = 2**30 - 35  # products of two residues fit in int64, and Python divides by one digit quickly


def split(pencil: Pencil, label: Labeller) -> Iterator[tuple[Indices, Pencil]]:
    """Yield diagonal blocks, with their rows, such that one of them has the smallest eigenvalue of the pencil.

    Left out are blocks of one row but the lowest, and small blocks whose a and b have been seen already: the
    eigenvalues are those of b⁻¹a, whatever the weights.
    """
    if not (pencil.weights > 0).all() or not (pencil.b.diagonal > 0).all():
        refuse("a weight or a diagonal entry of B is not positive")
    seen = set()
    for members in _groups(pencil, np.array(label(pencil.copy()))):
        block = pencil.select(members)
        if len(block.a.data) <= _COMPARED_ENTRIES:
            key = (_contents(block.a), _contents(block.b))
            if key in seen:
                continue
            seen.add(key)
        if not _is_symmetric(block.a, block.weights) or not _is_symmetric(block.b, block.weights):
            refuse("the pencil is not symmetric")
        yield members, block


def _groups(pencil: Pencil, labels: Indices) -> Iterator[Indices]:
    """Yield the rows of each block of two or more, and of the lowest block of one."""
    if labels.shape != (pencil.size,):
        refuse("the blocks do not hold each row once")
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    # a has a stored entry wherever b has one.
    if (labels[pencil.a.rows] != labels[pencil.a.columns]).any():
        refuse("an entry lies between two blocks")
    is_kept = sizes > 1
    alone = np.flatnonzero(sizes[labels] == 1)
    if len(alone):
        values = objects(map(fmpq, pencil.a.diagonal[alone], pencil.b.diagonal[alone]))
        is_kept[labels[alone[np.argmin(values)]]] = True
    by_block = np.argsort(labels, kind="stable")
    ends = np.cumsum(sizes)
    for label in np.flatnonzero(is_kept):
        yield by_block[ends[label] - sizes[label] : ends[label]]


def _contents(matrix: Sparse) -> tuple[object, ...]:
    return matrix.indptr.tobytes(), matrix.columns.tobytes(), *matrix.data


def _is_symmetric(matrix: Sparse, weights: Objects) -> bool:
    """Test diag(weights)·matrix modulo a prime. It is symmetric by construction, and this guards that."""
    if len(matrix.data) == matrix.size:
        return True
    tops = np.array([int(weight.p % _PRIME) for weight in weights])
    unders = np.array([int(weight.q % _PRIME) for weight in weights])
    # Entry (i, j) times the denominators of both weights, which leaves an integer matrix that is symmetric too.
    residues = (matrix.data % _PRIME).astype(np.int64) * tops[matrix.rows] % _PRIME * unders[matrix.columns] % _PRIME
    image = csr_array((residues, matrix.columns, matrix.indptr), shape=(matrix.size, matrix.size))
    return not (image != image.T).nnz
