"""What a block gives a solver, and what it takes from one."""

import dataclasses

import numpy as np
import pytest
from eigen.planted import TINY, diagonal, float_level, panels_of, planted
from flint import fmpq, fmpq_mat

from exactub import PrecisionError
from exactub._eigen.guess.float_factor import FloatPanels
from exactub._eigen.guess.long_factor import LongPanels, dense_recipe, recipe
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.enclose import Proof
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.witness import FloatFactor, LongFactor, Share, Subspace

ONE_VECTOR = dense_recipe(1, 400)


def in_floats(block, value, negatives=0):
    return FloatFactor(float_level(block.scaled, value), panels_of(block.pencil.size), FloatPanels(negatives))


def test_a_vector_that_changes_after_its_quotient_is_known():
    pencil, vectors = planted([1, 2, 3])
    block = Block(pencil)
    vector = vectors[:, 0].copy()
    assert block.quotient(vector) == 1
    vector[:] = vectors[:, 2]
    assert block.quotient(vector) == 3


@pytest.mark.parametrize("vector", [[0, 0, 0], [1, 2], [[1, 2, 3]], [1, 2, 3, 4]])
def test_what_is_no_vector_has_no_quotient(vector):
    with pytest.raises(PrecisionError, match="nothing was proved"):
        Block(planted([1, 2, 3])[0]).quotient(np.array(vector, dtype=object))


def test_the_floor_is_in_the_blocks_own_units():
    pencil, vectors = planted([-(10**6), -(10**6) + 1000, -(10**6) + 3000])
    block = Block(pencil)
    assert block.offer(in_floats(block, fmpq(-(10**6) - 1)))
    assert -(10**6) - 2 < block.floor < -(10**6) - 1
    assert block.offer(in_floats(block, fmpq(-(10**6) + 500), negatives=1))
    assert block.floor < -(10**6) - 1
    assert not block.offer(Subspace(-(10**6) + TINY, vectors[:, :1], ONE_VECTOR))
    assert block.offer(Subspace(-(10**6) - TINY, vectors[:, :1], ONE_VECTOR))
    assert block.floor == -(10**6) - TINY


def test_floats_are_refused_where_b_is_not_diagonal():
    block = Block(Pencil.from_matrices(diagonal([1, 1]), fmpq_mat([[10, 9], [9, 10]])))
    with pytest.raises(PrecisionError, match="not diagonal"):
        block.offer(FloatFactor(0.0, panels_of(2), FloatPanels()))


def test_lehmann_needs_a_count_and_a_share_of_b():
    """The lowest eigenvalue is 1/19. B is nearly singular, and a poor vector hides its error there."""
    block = Block(Pencil.from_matrices(diagonal([1, 1]), fmpq_mat([[10, 9], [9, 10]])))
    good = Subspace(fmpq(1, 19) - TINY, np.ones((2, 1), dtype=object), ONE_VECTOR)
    assert not block.offer(good)
    assert block.offer(LongFactor(fmpq(9, 10), recipe(panels_of(2), 99, LongPanels(1))))
    assert block.floor is None
    assert not block.offer(good)
    assert not block.offer(Share(-1, dense_recipe(2, 99)))
    assert not block.offer(Share(4, dense_recipe(2, 99)._replace(length=0)))
    assert not block.offer(Share(3, dense_recipe(2, 99)))
    assert not block.offer(good)
    assert block.offer(Share(4, dense_recipe(2, 99)))
    assert block.offer(good)


def test_a_poor_vector_cannot_hide_its_residual_where_b_is_small():
    small = fmpq(1, 2**30)
    b = fmpq_mat([[1, 1 - small], [1 - small, 1]])
    a = fmpq_mat([[small, -small], [-small, small]]) / 2  # the eigenvalues are 0 and 1
    block = Block(Pencil.from_matrices(a, b))
    assert block.offer(LongFactor(fmpq(1, 2), recipe(panels_of(2), 200, LongPanels(1))))
    assert block.offer(Share(31, dense_recipe(2, 200)))
    vector = np.array([[1001], [999]], dtype=object)
    assert not block.offer(Subspace(block.quotient(vector[:, 0]) / 2, vector, ONE_VECTOR))


def scribble(value):
    """Overwrite every array that can be reached without an underscore, as BLAS would even if it were read-only."""
    if isinstance(value, np.ndarray):
        np.multiply.at(value, np.arange(len(value)), 0)
    elif dataclasses.is_dataclass(value):
        for name in dir(value):
            if not name.startswith("_") and name != "diagonal":
                scribble(getattr(value, name))


def test_a_solver_shares_no_array_with_the_proof():
    def spoiling(answer):
        def guess(pencil):
            size = pencil.size
            scribble(pencil)
            return answer(size)

        return guess

    pencil, vectors = planted([1, 2, 3])
    (block,) = Proof([pencil], spoiling(np.ones)).blocks
    scaled = block.scaled
    scribble(block.pencil)
    scribble(scaled)
    assert not block.pencil.a.data.any()
    assert not scaled.entries.any()
    assert block.quotient(vectors[:, 1]) == 2
    assert not block.offer(in_floats(block, fmpq(11, 10)))
    assert block.offer(in_floats(block, fmpq(3, 2), negatives=1))
    assert block.offer(Subspace(1 - TINY, vectors[:, :1], ONE_VECTOR))
    with pytest.raises(AttributeError):
        block.floor = fmpq(9)


def test_the_digits_need_half_a_unit():
    pencil, vectors = planted([1, 2, 3])
    proof = Proof([pencil], lambda pencil: np.ones(3))
    (block,) = proof.blocks
    for lower, enough in ((fmpq(994, 1000), False), (fmpq(996, 1000), True)):
        assert block.offer(LongFactor(lower, dense_recipe(3, 99)))
        assert proof.enclose(block, vectors[:, 0], lower, 2).has_digits(2) == enough
