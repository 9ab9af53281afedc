"""What a block gives a solver, and what it takes from one."""

import dataclasses

import numpy as np
import pytest
from eigen.planted import TINY, diagonal, float_level, planted
from flint import fmpq, fmpq_mat

from exactub import PrecisionError
from exactub._eigen.guess.factor import IntegerFactor, float_panel
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.enclose import Proof
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.witness import Factor, Gap, Subspace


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
    level = float_level(block.scaled, fmpq(-(10**6) - 1))
    assert block.offer(Gap(level, np.arange(0), np.arange(0), float_panel))
    assert -(10**6) - 2 < block.floor < -(10**6) - 1
    level = float_level(block.scaled, fmpq(-(10**6) + 500))
    assert block.offer(Gap(level, np.arange(1), np.arange(0), float_panel))
    assert block.floor < -(10**6) - 1
    assert not block.offer(Subspace(-(10**6) + TINY, vectors[:, :1], 400, IntegerFactor(400)))
    assert block.offer(Subspace(-(10**6) - TINY, vectors[:, :1], 400, IntegerFactor(400)))
    assert block.floor == -(10**6) - TINY


def test_floats_are_refused_where_b_is_not_diagonal():
    block = Block(Pencil.from_matrices(diagonal([1, 1]), fmpq_mat([[10, 9], [9, 10]])))
    with pytest.raises(PrecisionError, match="not diagonal"):
        block.offer(Gap(0.0, np.arange(0), np.arange(0), float_panel))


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
    (block,) = Proof([pencil], spoiling(np.ones), spoiling(np.arange)).blocks
    scaled = block.scaled
    scribble(block.pencil)
    scribble(scaled)
    assert not block.pencil.a.data.any()
    assert not scaled.entries.any()
    assert block.quotient(vectors[:, 1]) == 2
    assert not block.offer(Gap(float_level(scaled, fmpq(11, 10)), np.arange(0), np.arange(0), float_panel))
    assert block.offer(Gap(float_level(scaled, fmpq(3, 2)), np.arange(1), np.arange(0), float_panel))
    assert block.offer(Subspace(1 - TINY, vectors[:, :1], 400, IntegerFactor(400)))
    with pytest.raises(AttributeError):
        block.floor = fmpq(9)


def test_the_digits_need_half_a_unit():
    pencil, vectors = planted([1, 2, 3])
    proof = Proof([pencil], lambda pencil: np.ones(3), lambda pencil: np.arange(3))
    (block,) = proof.blocks
    for lower, enough in ((fmpq(994, 1000), False), (fmpq(996, 1000), True)):
        assert block.offer(Factor(lower, 99, IntegerFactor(99)))
        assert proof.enclose(block, vectors[:, 0], lower, 2).has_digits(2) == enough
