"""Whatever the guessing code says or does, an enclosure is true. A lie may only end in an error."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest
from eigen.planted import TINY, float_level, in_blocks
from flint import fmpq, fmpq_mat
from support import assert_encloses

import exactub
from exactub import PrecisionError
from exactub._core import limits
from exactub._core.arrays import Sparse, objects
from exactub._eigen import lowest as top
from exactub._eigen.guess import automatic, search, spectrum
from exactub._eigen.guess.automatic import Automatic
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.factor import IntegerFactor, float_panel
from exactub._eigen.guess.ordering import components
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.lowest import Unproved, lowest
from exactub._eigen.proof.enclose import Enclosure
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.witness import Factor, Gap, Subspace
from exactub._upper import solve

LEAST = fmpq(1, 7**9)
UGLY = fmpq(10**9, 7**11)  # no short number, so that no exact kernel is sought
PENCILS = {
    "one block": [in_blocks([LEAST, UGLY, 3, 4, 5])],
    "the lowest block last": [in_blocks([UGLY, 3, 4], [2, 5], [LEAST, 6, 7, 8], seed=1)],
    "a lowest block of one row": [in_blocks([UGLY, 3, 4], [LEAST], [9])],
    "a short number in another block": [in_blocks([fmpq(1, 2), 3, 4], [LEAST, 6, 7])],
    "a zero in another block": [in_blocks([0, 3, 4], [-LEAST, 6, 7])],
    "a near tie between blocks": [in_blocks([LEAST + TINY, 3, 4], [LEAST, 6, 7])],
    "several pencils": [in_blocks([UGLY, 3, 4]), in_blocks([LEAST, 2, 7], [5, 6])],
}
on_every_pencil = pytest.mark.parametrize("name", PENCILS)


@pytest.fixture(autouse=True)
def give_up_soon(monkeypatch):
    """A lie can make a 0 look like the lowest eigenvalue, which is then pursued to the limit of precision."""
    monkeypatch.setattr(limits, "WORKING_BITS", 2000)


def truth(name):
    return -LEAST if "zero" in name else LEAST


def outcome(name, solver):
    """Run the loop, check all that it claims, and say whether it gave the digits."""
    try:
        found = lowest(PENCILS[name], 30, solver).enclosure
        has_digits = True
    except Unproved as stop:
        found = stop.proved
        has_digits = False
    assert found.lower is None or found.lower <= truth(name)
    assert truth(name) <= found.upper
    assert not has_digits or (found.upper - found.lower) * 10**30 <= abs(found.upper)
    return has_digits


@on_every_pencil
@pytest.mark.parametrize("solver", [Automatic, Direct, Zoom])
def test_honest_solvers_give_the_digits(name, solver):
    assert outcome(name, solver)


@on_every_pencil
def test_floats_that_miss_the_lowest_eigenvalue_of_each_block(name, monkeypatch):
    def all_but_the_first(self):
        values, vectors = np.linalg.eigh(self.matrix.toarray())
        return values[1:], vectors[:, 1:]

    monkeypatch.setattr(spectrum.Spectrum, "_first", property(all_but_the_first))
    monkeypatch.setattr(spectrum.Spectrum, "_stages", lambda self, most: iter([self._first]))
    assert outcome(name, Automatic) or "zero" in name  # the proof fails, and then zooming finds it
    monkeypatch.setattr(limits, "INTEGER_PROOF_WORK", 0)
    assert not outcome(name, Automatic) or "one row" in name


def hiding(base):
    """Return a solver that passes the block with the smallest eigenvalue off as a high one."""

    class Hiding(base):
        def __init__(self, block):
            super().__init__(block)
            self.hides = block.quotient(super().vector(TINY**2)) < LEAST + TINY / 2

        @property
        def estimate(self):
            return super().estimate + 99 if getattr(self, "hides", False) else super().estimate

        def seems_above(self, bound, tolerance):
            return self.hides or super().seems_above(bound, tolerance)

    return Hiding


@on_every_pencil
@pytest.mark.parametrize("base", [Automatic, Direct])
def test_a_block_that_says_it_is_high(name, base):
    assert outcome(name, hiding(base)) or "zero" in name  # its proof fails, and that gives it away


def stretched(choose, factor):
    return lambda block: choose(block + factor * np.abs(block).max() * np.eye(*block.shape, dtype=block.dtype))


def no_rows():
    return np.arange(0)


def forged_factor(block, bound):
    yield Factor(bound, 200, stretched(IntegerFactor(200), 9))
    yield Factor(bound, 200, lambda rows: 0 * rows)
    yield Factor(bound, 1, IntegerFactor(1))


def forged_kernel(block, bound):
    yield Factor(bound, 200, IntegerFactor(200), np.eye(block.pencil.size, dtype=int))


def forged_floor(block, bound):
    level = float_level(block.scaled, bound) + 0.01
    yield Gap(level, no_rows(), no_rows(), stretched(float_panel, 9))
    yield Gap(level, no_rows(), np.arange(block.pencil.size), float_panel)
    yield Gap(level, np.arange(block.pencil.size - 1), no_rows(), float_panel)
    yield Gap(level, np.arange(block.pencil.size)[None], no_rows(), float_panel)


def forged_subspace(block, bound):
    _, vectors = np.linalg.eigh(block.scaled.matrix().toarray())
    second = np.rint(vectors[:, 1:2] / block.scaled.roots[:, None] * 2.0**50).astype(int)
    yield Subspace(bound, second, 200, IntegerFactor(200))
    for witness in forged_floor(block, bound + 1):
        yield witness
        yield Subspace(bound, second, 200, IntegerFactor(200))
        yield Subspace(bound, np.hstack([second] * block.pencil.size), 200, stretched(IntegerFactor(200), 9))


@on_every_pencil
@pytest.mark.parametrize("forge", [forged_factor, forged_kernel, forged_floor, forged_subspace])
@pytest.mark.parametrize("noise", [0, 1])
def test_a_poor_vector_with_forged_witnesses(name, forge, noise):
    class Forger(Automatic):
        def vector(self, tolerance):
            """Either the second eigenvector, or the first with an error in its sixth digit."""
            _, vectors = np.linalg.eigh(self.block.scaled.matrix().toarray())
            vector = vectors[:, 0] + 1e-6 * vectors[:, 1] if noise else vectors[:, 1]
            integers = np.rint(vector / self.block.scaled.roots * 2.0**50).astype(int).astype(object)
            return self.block.scaled.original_vector(integers)

        def argue(self, bound, tolerance):
            for witness in forge(self.block, bound):
                self.block.offer(witness)

    assert not outcome(name, Forger)


@on_every_pencil
@pytest.mark.parametrize("argued", [False, True])
@pytest.mark.parametrize("which", [0, -1])
def test_a_search_that_proposes_what_it_likes(name, argued, which, monkeypatch):
    def run(self):
        solver = self._solvers[which]
        vector = solver.vector(TINY**2) + 10**9
        upper = solver.block.quotient(vector)
        for each in self._solvers if argued else [solver]:
            each.argue_roughly()
        return search.Proposal(solver, vector, upper - 99, upper)

    monkeypatch.setattr(search.Search, "run", run)
    outcome(name, Automatic)


def test_a_search_that_asks_for_no_lower_end_gives_no_digits(monkeypatch):
    honest = search.Search.run
    monkeypatch.setattr(search.Search, "run", lambda self: dataclasses.replace(honest(self), lower=None))
    assert not outcome("one block", Automatic)


def test_only_the_proof_makes_an_enclosure():
    found = lowest(PENCILS["one block"], 10, Automatic).enclosure
    with pytest.raises(TypeError, match="only"):
        Enclosure(fmpq(1), fmpq(1), 0, (0,), (1,), object())
    with pytest.raises((TypeError, ValueError), match="key"):
        dataclasses.replace(found, lower=fmpq(1))


ORDERS = {
    "drops a row": lambda pencil: np.arange(1, pencil.size),
    "repeats a row": lambda pencil: np.maximum(np.arange(pencil.size), 1),
    "counts from the end": lambda pencil: np.arange(pencil.size) - 1,
}
LABELS = {
    "cuts every row off": lambda pencil: np.arange(pencil.size),
    "cuts a block in two": lambda pencil: np.arange(pencil.size) % 2,
    "leaves a row out": lambda pencil: components(pencil)[:-1],
}


@pytest.mark.parametrize(
    ("step", "lie"),
    [("narrow_order", lie) for lie in ORDERS.values()] + [("components", lie) for lie in LABELS.values()],
    ids=[*ORDERS, *LABELS],
)
def test_a_false_order_or_partition_is_refused(step, lie, monkeypatch):
    monkeypatch.setattr(top, step, lie)
    with pytest.raises(PrecisionError, match="nothing was proved"):
        exactub.bound("x^3 - x*y + y", "simplex", 3)


def test_a_poor_order_or_partition_changes_no_digit(monkeypatch):
    problem = "x^4*y^2 + x^2 - 3*x^2*y^2", "ball", 4
    usual = exactub.bound(*problem).eigenvalue_enclosure
    monkeypatch.setattr(top, "narrow_order", lambda pencil: np.random.default_rng(0).permutation(pencil.size))
    monkeypatch.setattr(top, "components", lambda pencil: np.full(pencil.size, -7))
    b = exactub.bound(*problem)
    assert b.eigenvalue_enclosure == usual
    assert usual[0] <= b.density.expectation(b.f) <= usual[1]
    assert_encloses(exactub.matrices(*problem), usual)


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        ([[1, 0], [9, 1]], [[1, 0], [0, 1]], "not symmetric"),
        ([[1, 1], [1 + TINY, 1]], [[1, 0], [0, 1]], "not symmetric"),
        ([[1, 1], [1, 1]], [[9, 1], [2, 9]], "not symmetric"),
        ([[1, 1], [1, 1]], [[1, 0], [0, -1]], "not positive"),
    ],
)
def test_what_is_no_pencil_is_refused(a, b, message):
    with pytest.raises(PrecisionError, match=message):
        lowest([Pencil.from_matrices(fmpq_mat(a), fmpq_mat(b))], 10, automatic.automatic)


def test_blocks_are_equal_only_if_both_matrices_are():
    a = np.kron(np.eye(2, dtype=int), [[2, 1], [1, 2]]).astype(object)
    ones = objects([fmpq(1)] * 4)
    for other in (1, 4):
        pencil = Pencil(Sparse.from_dense(a), Sparse.from_diagonal(objects([1, 1, other, other])), ones)
        assert lowest([pencil], 10, Automatic).enclosure.lower == fmpq(1, other)
    a[2:, 2:] = [[3, 2], [2, 1]]
    assert (
        lowest([Pencil(Sparse.from_dense(a), Sparse.from_diagonal(objects([1] * 4)), ones)], 9, Automatic)[0].upper < 0
    )


def test_the_ends_are_rounded_outwards():
    lo, hi = exactub.bound("x", [(-1, 1)], 1, dps=1).eigenvalue_enclosure
    assert (lo, hi) == (Fraction("-0.57735026919"), Fraction("-0.57735026918"))


def test_a_guess_that_b_is_definite_is_checked(monkeypatch):
    monkeypatch.setattr(solve, "definite_bits", lambda pencil: 64)
    with pytest.raises(exactub.InputError, match="no measure"):
        exactub.bound("x^2", exactub.Moments(1, lambda k: [1, 2, 1, 2, 4][k[0]]), 1)
