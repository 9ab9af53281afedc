"""Lehmann's bound: from a count and good vectors to a sharp lower end, exactly."""

from flint import fmpq

from exactub._core.arrays import Objects, Sparse, entries_of, objects
from exactub._eigen.proof.count import Count
from exactub._eigen.proof.definite import is_definite
from exactub._eigen.proof.eliminate import Chooser
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import gram


def lehmann_holds(pencil: Pencil, known: Count, vectors: Objects, bound: fmpq, bits: int, choose: Chooser) -> bool:
    """Try to prove bound < λ_min for a pencil with diagonal B, from a count for it and k integer columns V.

    With β = known.level above the bound, (β − x)(x − bound) is positive only between the two. If that function of
    the matrix is positive definite on V, then k eigenvalues lie there. If at most k lie under β, those are all of them.
    """
    if known.most > vectors.shape[1]:
        return False
    if not bound < known.level:
        return False
    images = pencil.a @ vectors
    constant = gram(vectors, pencil.weights, pencil.b @ vectors)  # V'BV
    linear = gram(vectors, pencil.weights, images)  # V'AV
    square = gram(images, pencil.weights / pencil.b.diagonal, images)  # V'AB⁻¹AV
    form = linear * (known.level + bound) - constant * (known.level * bound) - square
    matrix = Sparse.from_dense(entries_of(form.numer_denom()[0]))
    return is_definite(matrix, objects([fmpq(1)] * matrix.size), bits, choose)
