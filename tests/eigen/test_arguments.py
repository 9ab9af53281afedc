"""Each argument of the proof on planted spectra: it must accept the truth, and reject every spoiled guess."""

import numpy as np
import pytest
from eigen.planted import TINY, diagonal, float_level, grid, panels_of, planted, positive
from flint import fmpq, fmpq_mat
from hypothesis import given, strategies as st
from support import inertia

from exactub._core.arrays import as_int, entries_of
from exactub._eigen.guess.automatic import Automatic, automatic
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.float_factor import FloatPanels
from exactub._eigen.guess.long_factor import LongPanels, dense_recipe, recipe
from exactub._eigen.guess.ordering import plan_for
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.lowest import lowest
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.count import count_in_floats
from exactub._eigen.proof.definite import count_under, has_share, is_definite
from exactub._eigen.proof.eliminate import Failure, Front, Tree
from exactub._eigen.proof.lehmann import lehmann_holds
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import forms_of
from exactub._eigen.proof.scaling import scale_to_floats


def long_count(pencil, bound, kernel=None, choose=None, bits=300):
    try:
        return count_under(pencil, bound, recipe(panels_of(pencil.size), bits, choose or LongPanels(99)), kernel)
    except Failure:
        return None


def none_under(pencil, bound, kernel=None, choose=None):
    return long_count(pencil, bound, kernel, choose) == 0


def scaled_count(pencil, level, choose=None, tree=None):
    """Count in floats at a level of the original pencil."""
    scaled = scale_to_floats(pencil)
    tree = tree or panels_of(pencil.size)
    try:
        return count_in_floats(scaled, float_level(scaled, level), tree, choose or FloatPanels(99))
    except Failure:
        return None


@pytest.mark.parametrize(("size", "bits"), [(3, 300), (70, 300), (70, 1500)])
def test_long_counts_are_sharp(size, bits):
    pencil, _ = planted(range(1, size + 1))
    assert [long_count(pencil, k + side, bits=bits) for k in (1, 3) for side in (-TINY, TINY)] == [0, 1, 2, 3]
    assert not none_under(pencil, fmpq(1))


def test_a_true_factor_with_a_negative_sign_shows_no_definiteness():
    pencil, _ = planted([5, 6, 7, 8, -1])
    assert (pencil.a.diagonal > 0).all()
    assert long_count(pencil, fmpq(0)) == 1
    assert not is_definite(pencil.a, pencil.weights, recipe(panels_of(5), 300, LongPanels(9)))


def test_a_diagonal_matrix_is_counted_by_its_signs():
    pencil = Pencil.from_matrices(diagonal([1, 2, 3]), diagonal([1] * 3))
    assert [long_count(pencil, fmpq(k, 2)) for k in range(1, 6)] == [0, 1, 1, 2, 2]


def test_a_false_factor_proves_nothing():
    pencil, _ = planted([1, 2, 3, 4])
    genuine = []
    assert none_under(pencil, 1 - TINY, choose=lambda block: genuine.append(LongPanels()(block)) or genuine[0])
    forgeries = [
        lambda _: genuine[0],
        positive(lambda block: 0 * block),
        positive(lambda block: block.astype(float)),
        positive(lambda block: LongPanels(1)(block)[0]),
        lambda block: (LongPanels(1)(block)[0], [0]),
        lambda _: None,
    ]
    for forged in forgeries:
        assert long_count(pencil, 1 + TINY, choose=forged) is None


def test_a_chooser_cannot_change_the_matrix():
    def overwrite(block):
        block[:] = 0
        return block

    assert not none_under(planted([1, 2, 3, 4])[0], 1 + TINY, choose=positive(overwrite))
    assert scaled_count(planted([1, 2, 3, 4])[0], fmpq(3, 2), positive(overwrite)).level <= 1


def raised(block):
    return FloatPanels()(block + 9 * np.eye(*block.shape))[0]


@pytest.mark.parametrize(
    "forged",
    [
        np.zeros_like,
        lambda block: np.full_like(block, np.nan),
        raised,
        lambda block: raised(block)[:1],
        lambda block: FloatPanels(1)(block)[0],  # the true factor, with its negative sign kept quiet
    ],
)
def test_a_false_float_factor_proves_only_what_is_true(forged):
    found = scaled_count(planted([1, 2, 3, 4])[0], fmpq(3, 2), positive(forged))
    assert found is None or found.level <= 1


@given(st.integers(-60, -30), st.sampled_from([5, 150]))
def test_count_allows_for_rounding(exponent, size):
    """Just above the eigenvalue, float64 Cholesky often succeeds. The proved level must stay under it."""
    pencil, _ = planted([fmpq(1, 3), *range(1, size)])
    found = scaled_count(pencil, fmpq(1, 3) + fmpq(2) ** exponent, FloatPanels())
    assert found is None or found.level <= fmpq(1, 3)
    assert scaled_count(pencil, fmpq(1, 4)).level > fmpq(1, 4) - fmpq(1, 10**8)


@pytest.mark.parametrize("width", [1, 3, 64])
def test_every_negative_sign_counts(width):
    pencil, _ = planted(range(1, 10))
    for k in range(10):
        found = scaled_count(pencil, k + fmpq(3, 7), tree=panels_of(9, width))
        assert found.most == k
        assert k + fmpq(2, 7) < found.level < k + fmpq(3, 7)


def fronts(*pairs):
    return [Front(width, np.array(rows)) for width, rows in pairs]


ROWS = np.arange(4)
FALSE_TREES = {
    "drops a row": Tree(ROWS[1:], fronts((3, [0, 1, 2]))),
    "repeats a row": Tree(np.array([0, 0, 2, 3]), fronts((4, ROWS))),
    "counts from the end": Tree(ROWS - 1, fronts((4, ROWS))),
    "stops early": Tree(ROWS, fronts((1, ROWS))),
    "has no room for an entry": Tree(ROWS, fronts((1, [0, 1, 3]), (3, [1, 2, 3]))),
    "has no room for an update": Tree(ROWS, fronts((1, [0, 1, 2]), (1, [1, 3]), (2, [2, 3]))),
    "lists a row twice": Tree(ROWS, fronts((1, [0, 1, 1, 2]), (3, [1, 2, 3]))),
    "starts a front too early": Tree(ROWS, fronts((1, [0, 1, 2]), (3, [0, 2, 3]))),
    "leaves out a front's own row": Tree(ROWS, fronts((2, [0, 2, 3]), (2, [2, 3]))),
    "goes past the end": Tree(ROWS, fronts((4, [0, 1, 2, 3, 4]))),
    "has an empty front": Tree(ROWS, fronts((0, ROWS), (4, ROWS))),
}


@pytest.mark.parametrize("name", FALSE_TREES)
def test_a_tree_that_does_not_fit_is_refused(name):
    """The grid joins 0 to 1 and 2, and those to 3."""
    assert scaled_count(grid(2), fmpq(0), tree=Tree(ROWS, fronts((1, [0, 1, 2]), (3, [1, 2, 3])))).most == 0
    assert scaled_count(grid(2), fmpq(0), positive(np.zeros_like), FALSE_TREES[name]) is None


@pytest.mark.parametrize("seed", range(6))
def test_any_sparse_pattern_gets_a_tree_that_fits(seed):
    rng = np.random.default_rng(seed)
    size = 400
    rows, columns = rng.integers(0, size, (2, size * (1 + seed // 2)))
    matrix = np.zeros((size, size), dtype=int)
    matrix[rows, columns] = rng.integers(-9, 9, len(rows))
    matrix += matrix.T + np.diag(rng.integers(20, 60, size))
    pencil = Pencil.from_matrices(fmpq_mat(matrix.tolist()), diagonal([1] * size))
    values = np.linalg.eigvalsh(matrix)
    level = fmpq(*float(values[2] + values[3]).as_integer_ratio()) / 2
    tree = plan_for(pencil.a, cheap=0).tree
    assert scaled_count(pencil, level, tree=tree).most == 3
    assert count_under(pencil, level, recipe(tree, 80, LongPanels(3))) == 3


def test_the_share_of_b_is_sharp():
    """B = (1 − c)·I + c·ones has the least eigenvalue 1 − c."""
    for side, holds in ((TINY, True), (-TINY, False)):
        rest = fmpq(1, 2**20) + side
        b = fmpq_mat([[1 - rest] * 5] * 5) + diagonal([rest] * 5)
        assert has_share(Pencil.from_matrices(b, b), 20, dense_recipe(5, 300)) == holds


def lehmann(pencil, vectors, bound, known):
    return lehmann_holds(pencil, known, 0, forms_of(pencil, vectors), bound, dense_recipe(vectors.shape[1], 400))


def test_true_vector_is_accepted_and_spoiled_one_rejected():
    pencil, vectors = planted([1, 2, 3, 4, 5])
    known = scaled_count(pencil, fmpq(3, 2))
    assert lehmann(pencil, vectors[:, :1], 1 - TINY, known)
    spoiled = vectors[:, :1] * 10**10 + vectors[:, 2:3]
    quotient = Block(pencil).quotient(spoiled[:, 0])
    assert quotient - TINY > 1
    assert not lehmann(pencil, spoiled, quotient - TINY, known)
    assert not lehmann(pencil, 0 * spoiled, 1 - TINY, known)


def test_second_eigenvalue_cannot_pass_for_the_first():
    pencil, vectors = planted([1, 2, 3, 4, 5])
    assert scaled_count(pencil, fmpq(5, 2), FloatPanels(1)) is None
    assert not lehmann(pencil, vectors[:, 1:2], 2 - TINY, scaled_count(pencil, fmpq(3, 2)))
    two = scaled_count(pencil, fmpq(21, 10))
    assert not lehmann(pencil, vectors[:, 1:2], 2 - TINY, two)
    assert not lehmann(pencil, vectors[:, [1, 1]], 2 - TINY, two)
    assert not none_under(pencil, 2 - TINY)


def test_a_bound_above_the_level_proves_nothing():
    """The form is positive between the two numbers, whichever is the higher."""
    pencil, vectors = planted([1, 2, 3, 4, 5])
    assert not lehmann(pencil, vectors[:, 1:2], fmpq(5, 2), scaled_count(pencil, fmpq(3, 2)))


def test_kernel_must_be_whole_and_lowest():
    pencil, vectors = planted([1, 1, 2, 3])
    echelon = as_int(entries_of(fmpq_mat(vectors[:, :2].T.tolist()).rref()[0].numer_denom()[0])).T
    assert none_under(pencil, fmpq(1), echelon)
    assert not none_under(pencil, fmpq(1), echelon[:, :1])
    assert not none_under(pencil, fmpq(1), echelon[:, [0, 0]])
    assert not none_under(pencil, fmpq(2), vectors[:, 2:3])
    assert not none_under(pencil, fmpq(3, 2), echelon)


def test_a_column_of_zeros_deletes_no_row():
    pencil = Pencil.from_matrices(diagonal([1, 2, 3]), diagonal([1] * 3))
    assert not none_under(pencil, fmpq(3, 2), np.zeros((3, 1), dtype=object))


gaps = st.lists(st.sampled_from([0, 0, 1, 3, 9, 13, 17, 40, 200]), min_size=1, max_size=7)


@pytest.mark.parametrize("solver", [Automatic, Direct, Zoom])
@given(st.sampled_from([0, 1, -1, fmpq(1, 7**90), fmpq(10**50, 7**9)]), gaps)
def test_planted_spectra(solver, first, exponents):
    values = [first] + [first + (fmpq(1, 10 ** (e - 1)) if e else 0) for e in exponents]
    found = lowest(planted(values)[:1], 40, solver).enclosure
    assert found.lower <= first <= found.upper
    assert found.upper - found.lower <= abs(found.upper) / 10**48


@given(st.sampled_from([0, 1, fmpq(1, 7**90)]), gaps, st.sampled_from([1, 10**9, 10**40]))
def test_planted_spectra_with_a_dense_b(first, exponents, skew):
    """A congruence changes no eigenvalue, and gives B a condition number of skew² or more."""
    values = [first] + [first + (fmpq(1, 10 ** (e - 1)) if e else 0) for e in exponents] + [first + 5] * 3
    size = len(values)
    basis = fmpq_mat([[skew] * size] * size) + diagonal([1] * size)
    a = fmpq_mat(planted(values)[0].matrices()[0].tolist())
    found = lowest([Pencil.from_matrices(basis * a * basis, basis * basis)], 40, automatic).enclosure
    assert found.lower <= first <= found.upper
    assert found.upper - found.lower <= abs(found.upper) / 10**48


def test_the_tests_own_inertia_count():
    assert inertia(diagonal([-2, -2, 0, 5, -1])) == (3, 1)
