"""Each shortcut in forming a pencil gives exactly the matrices that the plain steps give."""

import random
from fractions import Fraction

import pytest
from support import CELLS

import exactub
from exactub import Ball, BinaryCube, Box, Ellipsoid, Simplex, Sphere
from exactub._basis import assemble, closed, level
from exactub._problems.posing.pose import pose
from exactub._upper.families.catalog import read_family

NEVER = 10**9
MANY_VARIABLES = [
    Simplex(6),
    Ball(6),
    Sphere(6),
    BinaryCube(6),
    Box([(0, 1), (-1, 1), (2, 2), ("1/3", 2), (0, 1), (-2, 2)]),
    Box([(0, 1)] * 5, measure=("1/2", 2)),
    Ellipsoid([[i + 2 if i == j else 0 for j in range(5)] for i in range(5)]),
]


def random_polynomial(seed, n, degree, terms):
    rng = random.Random(seed)
    factors = (rng.choices(range(n), k=rng.randint(0, degree)) for _ in range(terms))
    return {tuple(map(axes.count, range(n))): Fraction(rng.randint(1, 9), rng.randint(-9, -1)) for axes in factors}


def matrices(f, domain, r):
    problem = pose(f, domain)
    return [matrix.tolist() for matrix in problem.measure.basis(r).pencil(problem.f).matrices()]


def counting(module, name, monkeypatch):
    """Return a list that gets the result of each call."""
    results = []
    function = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **more: results.append(function(*args, **more)) or results[-1])
    return results


@pytest.mark.parametrize("domain", CELLS, ids=repr)
@pytest.mark.parametrize("r", [0, 1, 2])
def test_projecting_a_high_degree(domain, r, monkeypatch):
    n = domain.dimension
    f = random_polynomial(r, n, 9, 4) | {(0,) * (n - 1) + (14,): 1, (13,) + (0,) * (n - 1): 2}
    monkeypatch.setattr(level, "_FAR_ABOVE", NEVER)
    plain = matrices(f, domain, r)
    monkeypatch.setattr(level, "_FAR_ABOVE", -NEVER)
    calls = counting(level, "project", monkeypatch)
    assert matrices(f, domain, r) == plain
    assert calls


def test_the_highest_degree_at_order_0_is_its_mean():
    assert exactub.bound("x^2000", "box", 0).eigenvalue_enclosure == (Fraction(1, 2001),) * 2


@pytest.mark.parametrize("domain", MANY_VARIABLES, ids=repr)
@pytest.mark.parametrize("r", [1, 2, 3])
def test_setting_entries_aside_and_cancelling(domain, r, monkeypatch):
    n = domain.dimension
    last_two = {(0,) * (n - 2) + powers: c for powers, c in {(1, 1): 3, (2, 2): 1, (0, 2): -1, (3, 1): 5}.items()}
    f = random_polynomial(r, n, 4, 12) | last_two
    monkeypatch.setattr(assemble, "_FEW_AXES", NEVER)
    plain = matrices(f, domain, r)
    monkeypatch.setattr(assemble, "_FEW_AXES", 1)
    monkeypatch.setattr(assemble, "_GROWTH_BITS", 0)
    monkeypatch.setattr(closed, "_FEW", 0)
    calls = counting(assemble, "close", monkeypatch)
    arrivals = counting(assemble, "arrive", monkeypatch)
    assert matrices(f, domain, r) == plain
    assert any(aside for _, _, aside in calls)
    assert any(aside for _, _, aside in arrivals)


@pytest.mark.parametrize("domain", [Simplex(4), Box([(0, 1), (-1, 2), (0, 1), (-1, 1)]), Ball(3)], ids=repr)
def test_sharing_the_last_axes_between_weights(domain, monkeypatch):
    problem = pose(random_polynomial(0, domain.dimension, 3, 8), domain)
    family = read_family("schmuedgen")
    spaces = family.spaces(problem, 2, "auto", 30)
    steps = counting(assemble, "_advance", monkeypatch)
    shared = list(family.pencils(spaces, problem.f))
    assert len(steps) < len(spaces) * domain.dimension or isinstance(domain, Ball)
    for space, pencil in zip(spaces, shared, strict=True):
        assert [m.tolist() for m in pencil.matrices()] == [m.tolist() for m in space.pencil(problem.f).matrices()]


@pytest.mark.parametrize("domain", MANY_VARIABLES[:2], ids=repr)
def test_entries_that_are_too_few_to_set_aside_stay(domain, monkeypatch):
    f = random_polynomial(0, domain.dimension, 2, 12)
    monkeypatch.setattr(assemble, "_FEW_AXES", NEVER)
    plain = matrices(f, domain, 1)
    monkeypatch.setattr(assemble, "_FEW_AXES", 1)
    monkeypatch.setattr(closed, "_FEW", NEVER)
    assert matrices(f, domain, 1) == plain
