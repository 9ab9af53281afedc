"""The pencil, in an orthogonal basis, of a function that is known by its moments."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly, fmpz, fmpz_mat

from exactub._basis.contract import Means, Monomials
from exactub._basis.monomial import pair_sums
from exactub._core import limits
from exactub._core.arrays import Objects, Sparse, as_int, entries_of, to_fmpz_mat
from exactub._core.progress import announce, report
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.terms import Exponents

_ENTRY_BYTES = 1_000  # beside its digits
_ADVICE = ", as this f makes the pencil dense"


def check_dense_size(monomials: Monomials, r: int, n: int, means: Means) -> None:
    size = limits.basis_size(monomials, r, limits.DENSE_BASIS, _ADVICE)
    longest = means([(2 * r, *[0] * (n - 1))])[0].height_bits()
    limits.check_dense(monomials, size, _ENTRY_BYTES + 2 * longest)


def dense_pencil(a: Objects, diagonal: Objects) -> Pencil:
    """Return the pencil of A and a diagonal B."""
    size = len(diagonal)
    # Each row gets one denominator for its entries of A and of B.
    rows = np.zeros((size, size + 1), dtype=object)
    weights = np.zeros(size, dtype=object)
    for i in range(size):
        report("forming the pencil", i, size)
        tops, under = fmpq_mat([[*a[i], diagonal[i]]]).numer_denom()
        rows[i] = as_int(entries_of(tops))[0]
        weights[i] = fmpq(1, under)
    pattern = (rows[:, :-1] != 0) | np.eye(size, dtype=bool)
    return Pencil(Sparse.from_dense(rows[:, :-1], pattern), Sparse.from_diagonal(rows[:, -1]), weights)


def by_congruence(members: Sequence[fmpq_mpoly], means: Means) -> Objects:
    """Return C·H·C', where C holds the members in monomials and H is the moment matrix."""
    size = len(members)
    places: dict[Exponents, int] = {}
    for member in members:
        for powers in member.monoms():
            places.setdefault(tuple(map(int, powers)), len(places))
    c = fmpz_mat(size, len(places))
    scales = np.zeros(size, dtype=object)
    for i, member in enumerate(members):
        tops, under = fmpq_mat([member.coeffs()]).numer_denom()
        scales[i] = fmpq(1, under)
        for powers, top in zip(member.monoms(), tops.entries(), strict=True):
            c[i, places[tuple(powers)]] = top
    h, under = _moment_matrix(list(places), means)
    announce(size**3 * int(under.bit_length()))
    return np.asarray(entries_of(c * h * c.transpose()) * scales * (scales / under)[:, None])


def _moment_matrix(exponents: Sequence[Exponents], means: Means) -> tuple[fmpz_mat, fmpz]:
    sums, places = pair_sums(exponents)
    tops, under = fmpq_mat([means(sums)]).numer_denom()
    return to_fmpz_mat(entries_of(tops)[0][places]), under


def by_recurrence(times_x: Pencil, means: Means) -> Objects:
    """In one variable x·p_k = below_k·p_(k−1) + level_k·p_k + above_k·p_(k+1). So two rows give the next.

    `times_x` is the pencil of x, of twice the order.
    """
    r = times_x.size // 2
    a = times_x.a
    bands = np.full((3, 2 * r + 1), fmpq(0), dtype=object)
    bands[a.columns - a.rows + 1, a.rows] = a.data * times_x.weights[a.rows] / times_x.norms[a.columns]
    below, level, above = bands
    # The coefficient of z^j in `mixed` is the mean of f·p_k·x^j, for j ≤ 2r − k.
    mixed = fmpq_poly(means([(j,) for j in range(2 * r + 1)]))
    earlier = fmpq_poly(0)
    row = np.zeros(2 * r + 1, dtype=object)  # the means of f·p_k·p_l, for k ≤ l ≤ 2r − k
    for k in range(2 * r):
        report("integrating f", k, 2 * r)
        row[k] = mixed[0]
        following = (mixed.right_shift(1) - level[k] * mixed - below[k] * earlier) / above[k]
        earlier, mixed = mixed, following.truncate(2 * r - k)
    row[2 * r] = mixed[0]
    matrix = np.zeros((r + 1, r + 1), dtype=object)
    before = np.full(2 * r + 1, fmpq(0), dtype=object)
    for k in range(r + 1):
        report("forming the pencil", k, r + 1)
        matrix[k, k:] = matrix[k:, k] = row[k : r + 1]
        ls = np.arange(k + 1, 2 * r - k)
        step = below[ls] * row[ls - 1] + (level[ls] - level[k]) * row[ls] + above[ls] * row[ls + 1]
        before[ls] = (step - below[k] * before[ls]) / above[k]
        before, row = row, before
    return matrix
