"""Polynomials on arrays of points, and from arrays of coefficients."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import polynomials

from exactub import InputError, Polynomial, bound


@given(polynomials(2), st.integers(0, 99))
def test_a_polynomial_on_an_array(terms, seed):
    f = bound(terms, [(0, 1)] * 2, 0).f
    points = np.random.default_rng(seed).normal(size=(3, 4, 2))
    expected = [[float(f(*map(Fraction, x))) for x in row] for row in points]
    assert f(points) == pytest.approx(np.array(expected), rel=1e-11, abs=0)
    assert (f(points[..., 0], points[..., 1]) == f(points.tolist())).all()


def test_arrays_where_floats_would_cancel():
    f = bound("(x - 1)^30", "box", 0).f
    assert f(np.array([1.5, 1.25, 1, np.nan])) == pytest.approx([2.0**-30, 4.0**-30, 0, np.nan], abs=0, nan_ok=True)
    assert (f([[2]]).tolist(), f([2]), f(2)) == ([1.0], Fraction(1), Fraction(1))
    assert bound("sin(x)*y", "box", 0).f([0, np.pi / 2], 3).tolist() == [0, 3]
    with pytest.raises(InputError, match=r"shape \(\.\.\., 2\)"):
        bound("x*y", "box", 0).f(np.ones((2, 3)))


def test_coefficients_of_a_fit():
    c = np.random.default_rng(0).normal(size=(3, 4))
    f = Polynomial.from_coefficients(c)
    assert f([[0.3, -2]]) == pytest.approx(np.polynomial.polynomial.polyval2d(0.3, -2, c))
    assert str(Polynomial.from_coefficients([1, 2, 3], [(0,), (1,), (1,)], constant=4, variables="t")) == "5*t + 5"
    for arguments in ([[]], [[1, 2], [(0, 1)]], [[[1, 2]], [(0, 1)]], [[1, 2], [(0,), (1, 1)]], [[np.nan]], [{1: 2}]):
        with pytest.raises(InputError):
            Polynomial.from_coefficients(*arguments)


def test_fitted_numbers_do_not_look_rounded():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(action="error"):
        f = bound(dict(np.ndenumerate(rng.normal(size=300) * 10.0 ** rng.integers(-9, 9, 300))), "box", 0).f
    assert len(f.terms) == 300


@pytest.mark.parametrize(
    "x", [1 / 6, -22 / 7, 1e-9 / 3, 0.1 + 0.2, np.pi / 4, 1 / np.pi, 2**0.5, np.e, np.float32(1 / 7)]
)
def test_simple_numbers_still_do(x):
    with pytest.warns(UserWarning, match="looks rounded"):
        bound({(1,): x}, "box", 0)
