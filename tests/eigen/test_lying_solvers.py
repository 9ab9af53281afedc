"""Whatever the guessing code says or does, an enclosure is true. A lie may only end in an error."""

import dataclasses
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from eigen.planted import TINY, float_level, in_blocks, panels_of, positive
from flint import fmpq, fmpq_mat
from support import assert_encloses

import exactub
from exactub import PrecisionError
from exactub._core import limits
from exactub._core.arrays import Sparse, objects
from exactub._eigen import lowest as top
from exactub._eigen.guess import automatic, search, solver, spectrum, zoom
from exactub._eigen.guess.automatic import Automatic
from exactub._eigen.guess.direct import Direct
from exactub._eigen.guess.float_factor import FloatPanels
from exactub._eigen.guess.long_factor import LongPanels, dense_recipe, recipe
from exactub._eigen.guess.ordering import Plan, components
from exactub._eigen.guess.zoom import Zoom
from exactub._eigen.lowest import Unproved, lowest
from exactub._eigen.proof.enclose import Enclosure
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import quadratic_forms
from exactub._eigen.proof.witness import FloatFactor, LongFactor, Subspace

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
    forms = quadratic_forms(PENCILS[name][found.source].select(np.array(found.members)), objects(found.vector))
    assert truth(name) <= forms[0] / forms[1] <= found.upper
    assert not has_digits or (found.upper - found.lower) * 10**30 <= abs(found.upper)
    return has_digits


@on_every_pencil
@pytest.mark.parametrize("solver", [Automatic, Direct, Zoom])
def test_honest_solvers_give_the_digits(name, solver):
    assert outcome(name, solver)


@pytest.mark.slow
@on_every_pencil
def test_floats_that_miss_the_lowest_eigenvalue_of_each_block(name, monkeypatch):
    def all_but_the_first(matrix, **_):
        values, vectors = np.linalg.eigh(matrix)
        return np.append(values[1:], values[-1] + 1), np.roll(vectors, -1, axis=1)

    monkeypatch.setattr(spectrum, "linalg", SimpleNamespace(eigh=all_but_the_first))
    assert outcome(name, Automatic) or "zero" in name  # the proof fails, and then zooming finds it
    monkeypatch.setattr(limits, "LONG_PROOF_WORK", 0)
    assert not outcome(name, Automatic) or "one row" in name


@on_every_pencil
def test_a_long_inverse_that_misses_the_lowest_eigenvalue(name, monkeypatch):
    def all_but_the_first(lanczos, *_):
        is_apart = lanczos.size > 2 and lanczos.values[1] > 1.001 * lanczos.values[2]
        return (lanczos.values[1:3], lanczos.vectors(2)[:, 1:]) if is_apart else None

    monkeypatch.setattr(zoom, "find_cluster", all_but_the_first)
    monkeypatch.setattr(zoom, "_is_close_enough", lambda *_: True)
    assert outcome(name, Zoom) or "zero" in name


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


def stretched(choose):
    """Return a chooser that factorises the block with a far larger diagonal."""

    def stretch(block):
        first_limb = block[0] if block.ndim == 3 else block
        first_limb += 9 * np.abs(first_limb).max() * np.eye(*first_limb.shape, dtype=block.dtype)
        return choose(block)

    return stretch


def unsigned(choose):
    """Return a chooser that keeps its negative signs quiet."""
    return lambda block: (found := choose(block)) and (found[0], 0 * found[1])


def forged_factor(block, bound):
    tree = panels_of(block.pencil.size)
    yield LongFactor(bound, recipe(tree, 200, stretched(LongPanels())))
    yield LongFactor(bound + 99, recipe(tree, 200, unsigned(LongPanels(9))))
    yield LongFactor(bound, recipe(tree, 200, positive(np.zeros_like)))
    yield LongFactor(bound + 99, recipe(tree, 200, LongPanels(9)))
    yield LongFactor(bound + 99, recipe(tree, 1, LongPanels(9)))


def forged_kernel(block, bound):
    yield LongFactor(bound, dense_recipe(block.pencil.size, 200), np.eye(block.pencil.size, dtype=int))


def forged_floor(block, bound):
    level = float_level(block.scaled, bound) + 0.01
    size = block.pencil.size
    yield FloatFactor(level, panels_of(size), stretched(FloatPanels()))
    level = float_level(block.scaled, bound + 99)
    yield FloatFactor(level, panels_of(size), unsigned(FloatPanels(9)))
    yield FloatFactor(level, panels_of(size - 1), FloatPanels())
    yield FloatFactor(level, panels_of(size), FloatPanels(9))


def forged_subspace(block, bound):
    _, vectors = np.linalg.eigh(block.scaled.matrix().toarray())
    size = block.pencil.size
    second = np.rint(vectors[:, 1:2] / block.scaled.roots[:, None] * 2.0**50).astype(int)
    yield Subspace(bound, second, dense_recipe(1, 200))
    for witness in forged_floor(block, bound + 1):
        yield witness
        yield Subspace(bound, second, dense_recipe(1, 200))
        yield Subspace(bound, np.hstack([second] * size), recipe(panels_of(size), 200, stretched(LongPanels())))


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
            return integers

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
    "drops a row": lambda size: np.arange(1, size),
    "repeats a row": lambda size: np.maximum(np.arange(size), 1),
    "counts from the end": lambda size: np.arange(size) - 1,
}
LABELS = {
    "cuts every row off": lambda pencil: np.arange(pencil.size),
    "cuts a block in two": lambda pencil: np.arange(pencil.size) % 2,
    "leaves a row out": lambda pencil: components(pencil)[:-1],
}


def eliminate_in(order, monkeypatch):
    def plan_for(matrix, cheap):
        return Plan.of(panels_of(matrix.size, 3)._replace(order=order(matrix.size)))

    monkeypatch.setattr(spectrum, "plan_for", plan_for)
    monkeypatch.setattr(solver, "plan_for", plan_for)


@pytest.mark.parametrize("name", ORDERS)
def test_a_false_order_proves_nothing(name, monkeypatch):
    eliminate_in(ORDERS[name], monkeypatch)
    with pytest.raises(PrecisionError, match="nothing was proved"):
        exactub.bound("x^3 - x*y + y", "simplex", 3, method="mpmath")


@pytest.mark.parametrize("name", LABELS)
def test_a_false_partition_is_refused(name, monkeypatch):
    monkeypatch.setattr(top, "components", LABELS[name])
    with pytest.raises(PrecisionError, match="nothing was proved"):
        exactub.bound("x^3 - x*y + y", "simplex", 3)


def test_a_poor_order_or_partition_changes_no_digit(monkeypatch):
    problem = "x^4*y^2 + x^2 - 3*x^2*y^2", "ball", 4
    usual = exactub.bound(*problem).eigenvalue_enclosure
    eliminate_in(np.random.default_rng(0).permutation, monkeypatch)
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
    monkeypatch.setattr("exactub._upper.found.definite_bits", lambda pencil: 64)
    with pytest.raises(exactub.InputError, match="no measure"):
        exactub.bound("x^2", exactub.Moments(1, lambda k: [1, 2, 1, 2, 4][k[0]]), 1)
