"""Products of domains."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from support import cusp, overlap

import exactub
from exactub import Ball, BinaryCube, Box, Gaussian, Moments, Product, Simplex, Sphere, bound
from exactub._domains.sets import ellipsoid

FACTORS = [Ball(2), Sphere(2), Simplex(2), Box([(0, 2)]), BinaryCube(1), Gaussian(1), Box([(1, 1)]), Simplex(np.eye(2))]


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from(FACTORS), min_size=2, max_size=3),
    st.integers(0, 3),
    st.sampled_from(["sos", "schmuedgen"]),
)
def test_any_product_has_the_bound_of_its_moments(parts, r, family):
    domain = Product([*parts, Box([(-1, 1)])] if family == "schmuedgen" else parts)
    n = domain.dimension
    r = min(r, 6 // n + 1, 3 if family == "sos" else 1)
    f = " + ".join(f"x{i}*x{i % n + 1}^2/{i} - x{i}*x{n}" for i in range(1, n + 1)) + " + 1/7"
    fast, direct = (bound(f, domain, r, 12, method=method, family=family) for method in ("auto", "mpmath"))
    assert overlap(fast.eigenvalue_enclosure, direct.eigenvalue_enclosure)


def test_products_are_flat_lists():
    assert (Ball(2) * Ball(1)) * Sphere(2) == Ball(2) * (Ball(1) * Sphere(2)) == Product([Ball(2), Ball(1), Sphere(2)])
    assert Product([Ball(2), [(0, 1)]]) == Ball(2) * Box([(0, 1)])
    with pytest.raises(TypeError):
        Ball(2) * 2


def test_a_product_with_the_users_moments(path):
    b = bound("x*z - y*pi", Moments(2, cusp) * Box([(-1, 1)]), 2)
    assert "for the moments given" in str(b)
    b.save(path)
    assert exactub.verify(path).mean <= b.as_fraction()


@pytest.mark.parametrize(
    ("f", "domain", "least"),
    [
        ("x1*x3 + x2*x4", Sphere(2) * Sphere(2), -1),
        ("x1*x3 + x3", Ball(2) * BinaryCube(1, (0, 2)), 0),
        ("exp(x1*x3)", Ball(2) * Box([(0, 1)]), math.exp(-1)),
    ],
)
def test_a_point_of_a_product(f, domain, least):
    m = exactub.minimize(f, domain, 2, starts=4)
    assert domain.contains(m.point)
    assert float(m) == pytest.approx(least, abs=1e-9)


def test_only_a_list_of_sides_multiplies_a_domain_from_the_left():
    assert [(0, 1)] * Ball(2) == Product([Box([(0, 1)]), Ball(2)])
    with pytest.raises(TypeError, match="unsupported operand"):
        2 * Ball(2)


@pytest.mark.parametrize(
    ("coupling", "is_definite"), [(Fraction(99, 100), True), (1, False), (1 + Fraction(1, 10**30), False), (1.5, False)]
)
def test_a_useless_factor_shows_no_false_matrix_to_be_definite(coupling, is_definite, monkeypatch):
    """With a factor of zeros, the matrix itself must be diagonally dominant."""
    monkeypatch.setattr(np.linalg, "cholesky", np.zeros_like)
    matrix = ((Fraction(1), Fraction(coupling)), (Fraction(coupling), Fraction(1)))
    assert ellipsoid._is_plainly_definite(matrix) == is_definite
