"""Lehmann's bound: from a count and good vectors to a sharp lower end, exactly."""

import numpy as np
from flint import fmpq, fmpq_mat

from exactub._core.arrays import Objects, Sparse, as_int, entries_of, objects, ratio_lengths, thin_product
from exactub._core.numbers import log2
from exactub._eigen.proof import limbs
from exactub._eigen.proof.count import Count
from exactub._eigen.proof.definite import Recipe, is_definite
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import Forms


def lehmann_holds(pencil: Pencil, known: Count, share_bits: int, forms: Forms, bound: fmpq, recipe: Recipe) -> bool:
    """Try to prove bound < λ_min, from a count and k integer columns V. B is at least 2^−share_bits of its diagonal.

    With β = known.level above the bound, (β − x)(x − bound) is positive only between the two. If that function of
    the matrix is positive definite on V, then k eigenvalues lie there. If at most k lie under β, those are all of them.
    """
    if known.most > forms.vectors.shape[1]:
        return False
    if not bound < known.level:
        return False
    unit = fmpq(2) ** (log2(known.level - bound) - (limbs.BITS * recipe.length + share_bits) // 2)
    square = square_above(pencil, share_bits, forms, _ritz_matrix(forms, unit))
    form = forms.a * (known.level + bound) - forms.b * (known.level * bound) - square
    matrix = Sparse.from_dense(as_int(entries_of(form.numer_denom()[0])))
    return is_definite(matrix, objects([fmpq(1)] * matrix.size), recipe)


def square_above(pencil: Pencil, share_bits: int, forms: Forms, t: fmpq_mat) -> fmpq_mat:
    """Return a matrix that is at least V'AB⁻¹AV.

    Write AV = BVT + R, for any T. Only the term R'B⁻¹R then needs the inverse, and it is at most its trace.
    """
    tops, under = t.numer_denom()
    residual = forms.a_images * int(under) - thin_product(forms.b_images, as_int(entries_of(tops)))
    trace = _trace_above(pencil, residual) * fmpq(2**share_bits, under**2)
    rest = fmpq_mat((np.eye(t.nrows(), dtype=object) * trace).tolist())
    return t.transpose() * forms.a + forms.a * t - t.transpose() * forms.b * t + rest


def _trace_above(pencil: Pencil, residual: Objects) -> fmpq:
    """Bound Σ (weights[i]·residual[i, j])²/B[i, i], by the lengths of the numbers alone."""
    # A term is B[i, i]·(residual[i, j]/b[i, i])², and that quotient is under 2^exponent.
    exponents = ratio_lengths(residual, pencil.b.diagonal) + 1
    found, counts = np.unique(exponents, return_counts=True)
    total = sum((fmpq(4) ** e * count for e, count in zip(found.tolist(), counts.tolist(), strict=True)), fmpq(0))
    largest: fmpq = pencil.norms.max()
    return largest * total


def _ritz_matrix(forms: Forms, unit: fmpq) -> fmpq_mat:
    """Return a T that makes R small, in whole units. Any T is sound."""
    if not forms.b.det():
        return forms.b * 0
    return fmpq_mat([[(entry / unit).floor() * unit for entry in row] for row in forms.b.solve(forms.a).tolist()])
