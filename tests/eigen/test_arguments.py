"""Each argument of the proof on planted spectra: it must accept the truth, and reject every spoiled guess."""

import numpy as np
import pytest
from eigen.planted import TINY, diagonal, float_level, planted
from flint import fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st
from support import inertia

from exactub._core.arrays import as_int, entries_of
from exactub._eigen.guess.automatic import Automatic
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.factor import IntegerFactor, float_panel
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.lowest import lowest
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.count import Count, count
from exactub._eigen.proof.definite import has_none_under
from exactub._eigen.proof.lehmann import lehmann_holds
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.scaling import scale_to_floats


def none_under(pencil, bound, kernel=None):
    return has_none_under(pencil, bound, 300, IntegerFactor(300), kernel)


def scaled_count(pencil, level, deleted, choose=float_panel, apart=()):
    """Run `count` at a level of the original pencil, and return what it proves of that pencil."""
    scaled = scale_to_floats(pencil)
    found = count(scaled, float_level(scaled, level), np.array(deleted, dtype=int), apart, choose)
    return found and Count(found.most, scaled.centre + scaled.scale * found.level)


@pytest.mark.parametrize("size", [3, 70])
def test_definiteness_is_sharp(size):
    pencil, _ = planted(range(1, size + 1))
    assert none_under(pencil, 1 - TINY)
    assert not none_under(pencil, fmpq(1))
    assert not none_under(pencil, 1 + TINY)


def test_a_false_factor_proves_nothing():
    pencil, _ = planted([1, 2, 3, 4])
    genuine = []
    assert has_none_under(pencil, 1 - TINY, 300, lambda block: genuine.append(IntegerFactor(300)(block)) or genuine[0])
    forgeries = [lambda _: genuine[0], lambda block: 0 * block, lambda block: block.astype(float), lambda _: None]
    for forged in forgeries:
        assert not has_none_under(pencil, 1 + TINY, 300, forged)


def test_a_chooser_cannot_change_the_matrix():
    def overwrite(block):
        block[:] = 0
        return block

    assert not has_none_under(planted([1, 2, 3, 4])[0], 1 + TINY, 300, overwrite)
    assert scaled_count(planted([1, 2, 3, 4])[0], fmpq(3, 2), [], overwrite).level <= 1


@pytest.mark.parametrize(
    "forged",
    [
        np.zeros_like,
        lambda block: np.full_like(block, np.nan),
        lambda block: float_panel(block + 9 * np.eye(*block.shape)),
        lambda block: float_panel(block + 9 * np.eye(*block.shape))[:1],
    ],
)
def test_a_false_float_factor_proves_only_what_is_true(forged):
    found = scaled_count(planted([1, 2, 3, 4])[0], fmpq(3, 2), [], forged)
    assert found is None or found.level <= 1


@given(st.integers(-60, -30), st.sampled_from([5, 150]))
def test_count_allows_for_rounding(exponent, size):
    """Just above the eigenvalue, float64 Cholesky often succeeds. The proved level must stay under it."""
    pencil, _ = planted([fmpq(1, 3), *range(1, size)])
    found = scaled_count(pencil, fmpq(1, 3) + fmpq(2) ** exponent, [])
    assert found is None or found.level <= fmpq(1, 3)
    assert scaled_count(pencil, fmpq(1, 4), []).level > fmpq(1, 4) - fmpq(1, 10**8)


@given(st.integers(-60, -30))
def test_count_with_rows_that_do_not_meet(exponent):
    """An arrow matrix with 16 leaves has the eigenvalues 1/3 ± 4/7 and 1/3."""
    arrow = diagonal([fmpq(1, 3)] * 17)
    for leaf in range(1, 17):
        arrow[0, leaf] = arrow[leaf, 0] = fmpq(1, 7)
    pencil = Pencil.from_matrices(arrow, diagonal([1] * 17))
    least = fmpq(1, 3) - fmpq(4, 7)
    found = scaled_count(pencil, least + fmpq(2) ** exponent, [], apart=range(1, 17))
    assert found is None or found.level <= least
    assert scaled_count(pencil, least - fmpq(1, 10**9), [], apart=range(1, 17)).level > least - fmpq(2, 10**9)
    assert scaled_count(pencil, fmpq(0), [], apart=range(17)) is None
    assert scaled_count(pencil, fmpq(0), [0], apart=range(17)).most == 1


@pytest.mark.filterwarnings("ignore:invalid value")
def test_rows_apart_need_positive_pivots():
    pencil = Pencil.from_matrices(diagonal([1, 2, 3]), diagonal([1] * 3))
    assert scaled_count(pencil, fmpq(3, 2), [], apart=[0]) is None
    assert scaled_count(pencil, fmpq(1, 2), [], apart=[0]).level > fmpq(49, 100)


def test_every_deleted_row_counts():
    pencil, _ = planted([1, 2, 3, 4])
    assert scaled_count(pencil, fmpq(21, 10), [[0, 1, 2]]).most == 3


def lehmann(pencil, vectors, bound, known):
    return lehmann_holds(pencil, known, vectors, bound, 400, IntegerFactor(400))


def test_true_vector_is_accepted_and_spoiled_one_rejected():
    pencil, vectors = planted([1, 2, 3, 4, 5])
    known = scaled_count(pencil, fmpq(3, 2), [0])
    assert lehmann(pencil, vectors[:, :1], 1 - TINY, known)
    spoiled = vectors[:, :1] * 10**10 + vectors[:, 2:3]
    quotient = Block(pencil).quotient(spoiled[:, 0])
    assert quotient - TINY > 1
    assert not lehmann(pencil, spoiled, quotient - TINY, known)
    assert not lehmann(pencil, 0 * spoiled, 1 - TINY, known)


def test_second_eigenvalue_cannot_pass_for_the_first():
    pencil, vectors = planted([1, 2, 3, 4, 5])
    assert all(scaled_count(pencil, fmpq(5, 2), [row]) is None for row in range(5))
    assert not lehmann(pencil, vectors[:, 1:2], 2 - TINY, scaled_count(pencil, fmpq(3, 2), [0]))
    two = scaled_count(pencil, fmpq(21, 10), [0, 1])
    assert not lehmann(pencil, vectors[:, 1:2], 2 - TINY, two)
    assert not lehmann(pencil, vectors[:, [1, 1]], 2 - TINY, two)
    assert not none_under(pencil, 2 - TINY)


def test_a_bound_above_the_level_proves_nothing():
    """The form is positive between the two numbers, whichever is the higher."""
    pencil, vectors = planted([1, 2, 3, 4, 5])
    assert not lehmann(pencil, vectors[:, 1:2], fmpq(5, 2), scaled_count(pencil, fmpq(3, 2), [0]))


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


def test_the_tests_own_inertia_count():
    assert inertia(diagonal([-2, -2, 0, 5, -1])) == (3, 1)
