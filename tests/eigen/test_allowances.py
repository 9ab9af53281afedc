"""Each allowance for rounding, against the true error in exact arithmetic. It must cover it, but not vastly."""

import math

import numpy as np
import pytest
from eigen.planted import diagonal, float_level, planted
from flint import fmpq, fmpq_mat
from scipy.sparse import csr_array, triu
from support import inertia

from exactub._core.arrays import Sparse, entries_of, objects
from exactub._core.numbers import exact
from exactub._eigen.guess.factor import IntegerFactor, float_panel
from exactub._eigen.proof import count, definite
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.scaling import scale_to_floats

SEEDS = pytest.mark.parametrize("seed", range(8))
INHERITED = 2.0**-20  # an error from an earlier step, far above any of the step's own


def rational(array):
    return objects(map(exact, array.ravel().tolist())).reshape(array.shape)


def mirrored(upper):
    dense = np.triu(upper.toarray())
    return rational(dense + np.triu(dense, 1).T)


def row_sums(matrix):
    return np.abs(matrix).sum(axis=1)


def random_image(seed, size, error=0.0):
    root = np.random.default_rng(seed).standard_normal((size, size))
    return count.FloatImage(triu(csr_array(root @ root.T / size + np.eye(size)), format="csr"), error)


def recording(choose, panels):
    def record(block):
        panels.append(choose(block))
        return panels[-1]

    return record


def stacked(panels, size):
    """Return the panels of a dense matrix as the rows of one factor."""
    return np.vstack([np.hstack([np.zeros((len(p), size - p.shape[1]), dtype=p.dtype), p]) for p in panels])


def residual(matrix, factor):
    factor = fmpq_mat(factor.tolist())
    return matrix - entries_of(factor.transpose() * factor)


@SEEDS
def test_scaling(seed):
    """The roots of B are rational here, so the true matrix is known: it is the planted one, shifted and scaled."""
    rng = np.random.default_rng(seed)
    size = 12
    half = fmpq_mat([[fmpq(int(rng.integers(-(10**9), 10**9)), 7**9) for _ in range(size)] for _ in range(size)])
    true = half + half.transpose()
    roots = diagonal([fmpq(int(top), 3**seed) for top in rng.integers(1, 10**6, size)])
    scaled = scale_to_floats(Pencil.from_matrices(roots * true * roots, roots * roots))
    true = entries_of((true - diagonal([scaled.centre] * size)) / scaled.scale)
    errors = np.abs(rational(scaled.matrix().toarray()) - true)
    assert (errors <= np.abs(true) * fmpq(8, 2**53)).all()
    for rows in (np.arange(size), np.arange(0, size, 2)):
        image = count.float_image(scaled, rows)
        worst = row_sums(mirrored(image.upper) - true[np.ix_(rows, rows)]).max()
        assert 0 < worst <= exact(image.error) < 500 * worst


def test_scaling_where_entries_underflow():
    a = fmpq_mat([[0, fmpq(1, 2**2000)], [fmpq(1, 2**2000), 1]])
    scaled = scale_to_floats(Pencil.from_matrices(a, diagonal([1, 1])))
    true = entries_of((a - diagonal([scaled.centre] * 2)) / scaled.scale)
    assert 0 < row_sums(rational(scaled.matrix().toarray()) - true).max() <= exact(scaled.error)


@SEEDS
def test_shift(seed):
    image = random_image(seed, 9)
    norm = float(abs(image.upper).max())
    level = 1 / (seed + 3) / 7
    moved = count.shifted(image, level, norm)
    worst = row_sums(mirrored(image.upper) - exact(level) * np.eye(9, dtype=int) - mirrored(moved.upper)).max()
    assert 0 < worst <= exact(moved.error) < 100 * worst
    assert count.shifted(image._replace(error=INHERITED), level, norm).error > INHERITED


@SEEDS
def test_schur_complement(seed):
    dense = random_image(seed, 16).upper.toarray()
    dense[:10, :10] = np.diag(np.diag(dense)[:10])
    image = count.FloatImage(csr_array(dense), 0.0)
    is_first = np.arange(16) < 10
    found = count.schur_complement(image, is_first)
    matrix = mirrored(image.upper)
    side = matrix[:10, 10:]
    true = matrix[10:, 10:] - side.T.dot(side / matrix.diagonal()[:10, None])
    worst = row_sums(true - mirrored(found.upper)).max()
    assert 0 < worst <= exact(found.error) < 500 * worst
    assert count.schur_complement(image._replace(error=INHERITED), is_first).error > INHERITED


@SEEDS
@pytest.mark.parametrize("size", [3, 70])
def test_float_elimination(seed, size):
    image = random_image(seed, size)
    panels = []
    allowed = count.deficit(image, recording(float_panel, panels))
    worst = row_sums(residual(mirrored(image.upper), rational(stacked(panels, size)))).max()
    assert 0 < worst <= exact(allowed) < 5000 * worst
    assert count.deficit(image._replace(error=INHERITED), float_panel) > INHERITED


def test_a_leftover_that_rounds_to_zero():
    """Rounding makes PᵀP, which is singular, into a matrix with a negative eigenvalue. Only the γ term sees that."""
    panel = np.array([[1.0, 1 + 2.0**-27], [0.0, 0.0]])
    image = count.FloatImage(triu(csr_array(panel.T @ panel), format="csr"), 0.0)
    matrix = fmpq_mat(mirrored(image.upper).tolist())
    assert inertia(matrix + diagonal([fmpq(1, 2**60)] * 2))[0] == 1
    assert inertia(matrix + diagonal([exact(count.deficit(image, lambda _: panel))] * 2))[0] == 0


def arrow(size, tip):
    """Return the matrix of 0 and 1 that joins `tip` to all other rows. Its eigenvalues reach −√(size − 1)."""
    matrix = np.zeros((size, size), dtype=int)
    matrix[tip] = matrix[:, tip] = 1
    matrix[tip, tip] = 0
    return matrix


@pytest.mark.parametrize("tip", [0, 99])
def test_a_leftover_counts_in_its_rows_and_in_its_columns(tip):
    matrix = arrow(100, tip)
    image = count.FloatImage(triu(csr_array(matrix.astype(float)), format="csr"), 0.0)
    assert math.sqrt(99) <= count.deficit(image, np.zeros_like) < 99.01
    sums = definite.leftover_sums(Sparse.from_dense(matrix.astype(object)), lambda block: 0 * block)
    assert list(sums) == list(matrix.sum(axis=1))


def test_the_level_is_lowered_by_the_whole_deficit():
    scaled = scale_to_floats(planted([1, 2, 3, 4])[0])
    level = float_level(scaled, fmpq(1, 2))
    lost = count.deficit(count.shifted(count.float_image(scaled, np.arange(4)), level, scaled.norm), float_panel)
    found = count.count(scaled, level, [], [], float_panel)
    assert exact(level) - 2 * exact(lost) < found.level < exact(level) - exact(lost)


@SEEDS
def test_integer_image(seed):
    bits = 40
    pencil, _ = planted([fmpq(k + seed + 1, 7) for k in range(9)])
    a = pencil.matrices()[0]
    scales = objects(fmpq(2) ** (bits - half) for half in definite.equilibrate(pencil.a, pencil.weights).tolist())
    image = definite.integer_image(pencil.a, pencil.weights, bits)
    worst = row_sums(a * scales * scales[:, None] - image.matrix.dense()).max()
    assert worst <= image.error < 4 * worst


@pytest.mark.parametrize("size", [3, 70])
def test_integer_elimination(size):
    pencil, _ = planted(range(1, size + 1))
    matrix = definite.integer_image(pencil.a, pencil.weights, 50).matrix
    panels = []
    sums = definite.leftover_sums(matrix, recording(IntegerFactor(50), panels))
    true = row_sums(residual(matrix.dense(), stacked(panels, size)))
    assert (true <= sums).all()
    assert (sums <= 2 * true).all()


def test_the_margin_must_cover_the_rounding_too():
    """The image less its margin has an exact factor, so only the rounding decides."""
    matrix = Sparse.from_dense(np.array([[109, 3], [3, 102]], dtype=object))
    factor = np.array([[3, 1], [0, 1]], dtype=object)
    assert definite.is_definite_with_margin(definite.IntegerImage(matrix, 99), 100, lambda _: factor)
    assert not definite.is_definite_with_margin(definite.IntegerImage(matrix, 101), 100, lambda _: factor)
