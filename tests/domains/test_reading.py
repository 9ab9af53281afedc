"""Other libraries' sets, constraints and arrays are read by their type: exactly, or not at all."""

import collections
import math
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas
import pytest
import scipy.sparse
import scipy.spatial
import sympy
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import exactub
from exactub import Ball, Box, Ellipsoid, InputError, Moments, Polytope, bound, minimize

TRIANGLE = Polytope([(0, 0), (1, 0), (0, 1)])


def test_a_linear_constraint_is_a_polytope():
    m = minimize("x", LinearConstraint([[1, 1], [1, -1]], [1, 0], [2, 1]), tol="1e-9")
    assert m.lower <= m.value == Fraction(1, 2)
    assert m.bound.domain == Polytope([("1/2", "1/2"), (1, 0), (1, 1), ("3/2", "1/2")])


@pytest.mark.parametrize(
    "domain",
    [
        LinearConstraint([[1, 0], [0, 1], [0.1, 0.1]], [0, 0, -np.inf], [np.inf, np.inf, 0.1]),
        LinearConstraint(scipy.sparse.csr_array([[1, 0], [0, 1], [1, 1]]), 0, 1),
        [LinearConstraint([1, 1], ub=1), Bounds(0, np.inf)],
        (Bounds([0, 0], [5, 5]), LinearConstraint([1, 1], ub=1), LinearConstraint([1, -1], -9, 9)),
    ],
)
def test_constraints_and_bounds_together(domain):
    assert bound("x", domain, 0).domain == TRIANGLE
    assert exactub.moment(domain, (0, 0)) == sympy.Rational(1, 2)


def test_scalar_bounds_cover_all_variables():
    square = Box([(0, 2)] * 2)
    for f in ("x*y", "a*b", {(1, 1): 1}, lambda u, v: u * v):
        assert bound(f, Bounds(0, 2), 0).domain == square
    assert bound(lambda v: v[0] * v[1], Bounds(0, 2), 0, variables="a b").domain == square
    assert bound("x*y", Bounds(0, [2, 2]), 0).domain == square
    assert exactub.moment(Bounds(0, 2), (1, 1)) == 4
    for f in ("y", lambda v: v[0]):
        assert bound(f, Bounds(0, 2), 0).domain == Box([(0, 2)])


class Limits:
    lb = (0, 2)
    ub = (1, 5)


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        (NonlinearConstraint(lambda x: x[0] - 10, 0, 1), "scipy's NonlinearConstraint"),
        ([Bounds(0, 1), NonlinearConstraint(lambda x: x[0], 0, 1)], "scipy's NonlinearConstraint"),
        ([Bounds(0, 1), Bounds(2, 3)], "product or their common part"),
        ([LinearConstraint([1, 1], ub=1), Bounds([0] * 3, 1)], "list of 2"),
        (LinearConstraint([1, 1], 0, 1), "unbounded"),
        (LinearConstraint([1, 1]), "unbounded"),
        (LinearConstraint([[1]], np.inf, np.inf), "finite"),
        (Bounds(), "finite"),
        (Limits(), "Limits"),
        (sympy.FiniteSet(0, 1), "sympy's FiniteSet"),
        (sympy.Range(2), "sympy's Range"),
        (sympy.FiniteSet(0, 1) * sympy.FiniteSet(5), "sympy's ProductSet"),
        ([sympy.FiniteSet(0, 1)], "sympy's FiniteSet"),
        (flint.fmpz_poly([1, 2]), "flint's fmpz_poly"),
        (np.poly1d([1, 2]), "numpy's poly1d"),
        (mpmath.mpi(0, 1), "mpmath's ivmpf"),
        (scipy.spatial.ConvexHull([(0, 0), (1, 0), (0, 1)]), "scipy's ConvexHull"),
        (pandas.DataFrame([[0, 2], [1, 5]]), "pandas's DataFrame"),
        (range(2), "range"),
        ([range(-1, 1)], "range"),
        ("Box([y=(0,1), x=(5,6)])", "would be lost"),
        ("[hi=0, lo=1]", "would be lost"),
        ("Ball(1, radius=1, radius=2)", "twice"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_has_another_reading_is_refused(domain, message):
    for door in (lambda: bound("x", domain, 1), lambda: exactub.moment(domain, [1])):
        with pytest.raises(InputError, match=message):
            door()


@pytest.mark.parametrize("labelled", [pandas.Series, lambda sides: collections.namedtuple("Sides", sides)(**sides)])
def test_labels_are_names(labelled):
    assert bound("x", labelled({"y": (0, 1), "x": (5, 6)}), 0).as_fraction() == Fraction(11, 2)
    assert bound("x", labelled({"lo": 0, "hi": 1}), 0).domain == Box([(0, 1)])


@pytest.mark.parametrize("labelled", [dict, lambda **ends: collections.namedtuple("Ends", ends)(**ends)])
def test_lower_and_upper_ends_are_not_two_sides(labelled):
    ends = labelled(lb=(0, 2), ub=(1, 5))
    for door in (lambda: bound(lambda v: v[0], ends, 0), lambda: exactub.moment(ends, (1, 0))):
        with pytest.raises(InputError, match="ends of all sides"):
            door()
    assert bound("lb", ends, 0).as_fraction() == bound(lambda ub, lb: lb, ends, 0).as_fraction() == 1


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize(
    "matrix",
    [
        np.array,
        np.matrix,
        scipy.sparse.csr_array,
        scipy.sparse.coo_matrix,
        sympy.Matrix,
        sympy.Array,
        mpmath.matrix,
        flint.fmpz_mat,
        flint.fmpq_mat,
        lambda rows: map(iter, rows),
    ],
)
def test_matrices(matrix):
    assert Ellipsoid(matrix([[2, 1], [1, 3]])) == Ellipsoid([[2, 1], [1, 3]])
    assert bound("x", matrix([[0, 1], [2, 5]]), 0).domain == Box([(0, 1), (2, 5)])
    assert Polytope(matrix([[0], [4]])) == Polytope([(0,), (4,)])


@pytest.mark.parametrize("vector", [sympy.Matrix, sympy.Point, mpmath.matrix, pandas.Series, collections.deque])
def test_vectors(vector):
    assert Ball(2, vector([1, 2])) == Ball(2, (1, 2))


@pytest.mark.parametrize("kind", [float, np.float32, mpmath.mpf, sympy.Float])
def test_a_moment_is_not_exact_for_being_a_large_float(kind):
    with pytest.raises(InputError, match="exact rational"):
        bound("x", Moments(1, lambda k: kind(1e20 / (k[0] + 1))), 1)
    factorials = Moments(1, lambda k: kind(math.factorial(k[0])))
    assert bound("x", factorials, 1).digits(5) == "0.58579"  # 2 − √2


def test_labels_that_mean_nothing_to_f_leave_the_order():
    for sides in (
        collections.namedtuple("Window", "xlim ylim")((0, 1), (5, 6)),
        pandas.Series({"temp": (0, 1), "p": (5, 6)}),
        pandas.DataFrame({"lo": [0, 5], "hi": [1, 6]}).to_records(index=False),
    ):
        assert bound("y", sides, 0).as_fraction() == Fraction(11, 2)
    with pytest.raises(InputError, match="f uses x"):
        bound("x*y", pandas.Series({"y": (0, 1), "t": (5, 6)}), 0)


def test_labels_may_not_contradict_positions():
    for door in (
        lambda: Box(pandas.Series({"y": (2, 3), "x": (0, 1)})),
        lambda: Ball(2, pandas.Series({"x2": 0, "x1": 5})),
        lambda: bound("x", Ball(2), 0).f(collections.namedtuple("Point", "y x")(0, 1)),
    ):
        with pytest.raises(InputError, match="read by position"):
            door()
    assert Ball(2, pandas.Series({"x": 5, "y": 0})) == Ball(2, (5, 0))
