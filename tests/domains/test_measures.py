"""Moments, weights and refusals of single domains, against what is known about them."""

import json
from fractions import Fraction

import numpy as np
import pytest
import sympy
from release.observe import run_command
from support import cusp

import exactub
from exactub import (
    Ball,
    BinaryCube,
    Box,
    Exponential,
    Gaussian,
    InputError,
    Moments,
    Polygon,
    Product,
    Simplex,
    Sphere,
    bound,
    moment,
)

R = sympy.Rational


@pytest.mark.parametrize(
    ("domain", "powers", "expected"),
    [
        (Gaussian(2, (1, 0), (2, "1/3")), (3, 4), R(7, 3)),
        (Exponential(2, (2, "1/3")), (3, 2), R(27, 2)),
        (Ball(2, measure=1), (2, 0), R(1, 6)),
        (Ball(1, radius=2, measure="chebyshev"), (4,), 6),
        (Simplex(2, measure=(0, 1, 2)), (1, 1), R(1, 7)),
        (Simplex(np.eye(3), measure="chebyshev"), (2, 0, 0), R(1, 5)),
        (Simplex(np.eye(5)), (0,) * 5, sympy.sqrt(5) / 24),
        (Sphere(3, radius_squared=2), (2, 0, 0), 16 * sympy.pi / 3),
        (BinaryCube(2, (0, 3)), (2, 1), R(27, 4)),
        (Ball(2) * Sphere(2, radius_squared=2) * Box([(0, 2)]), (2, 0, 0, 0, 1), sympy.sqrt(2) * sympy.pi**2),
        (Moments(2, cusp) * Ball(2), (0, 0, 0, 0), sympy.pi / 3),
    ],
    ids=str,
)
def test_moments(domain, powers, expected):
    assert moment(domain, powers) == expected


def test_brackets_on_new_sets():
    for f, domain, least in (
        ("x*z - y", Simplex(2) * Box([(-2, 1)]), -2),
        ("x^3 - 9*x*y + y^2", BinaryCube(2, (0, 3)), -45),
        ("x^2 + y^2 + z^2", Simplex(np.eye(3)), Fraction(1, 3)),
        ("|x - z| - y", Simplex(2) * Box([(1, 2)]), 0),
    ):
        m = exactub.minimize(f, domain, 1, starts=2, tol="1e-9")
        assert least - Fraction(1, 10**9) <= m.lower <= least <= m.value


def test_the_marginal_of_a_weight_on_a_skew_simplex():
    b = bound("(x - 1)^2/9 + y^2", Simplex([(1, 1), (3, 0), (0, -2)]), 2, family="schmuedgen")
    x = np.linspace(0, 3, 601)
    assert b.density.weight.degree
    assert np.trapezoid(b.density.marginal("x")(x) * [1 + 0 * x, x], x) == pytest.approx(
        [1, b.density.mean()[0]], rel=1e-4
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), r"crosses .* from \(0, 0\) and from \(1, 0\)"),
        (lambda: Polygon([(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)]), "touches"),
        (lambda: Polygon([(0, 0), (1, 1), (2, 2)]), "touches"),
        (lambda: Polygon([(0, 0), (1, 1)]), "three"),
        (lambda: Polygon([(0, 0, 0)] * 3), "2 coordinates"),
        (lambda: Gaussian(2, variance=0), "positive"),
        (lambda: Gaussian(2, variance=np.eye(2)), "number"),
        (lambda: Exponential(2, [1]), "must have 2"),
        (lambda: Ball(2, measure=-1), "above -1"),
        (lambda: Simplex(2, measure=(1, 1)), "must have 3"),
        (lambda: Simplex([(0, 0, 0), (1, 1, 1), (2, 2, 2)]), "dependent"),
        (lambda: Sphere(2, radius=1, radius_squared=2), "not both"),
        (lambda: BinaryCube(2, (1, 1)), "different"),
        (lambda: Product([]), "no factors"),
        (lambda: Product(["ball"]), "must be a domain"),
        (lambda: Box([(0, "pi")]) * Ball(1), "rational ends"),
        (lambda: exactub.matrices("x1", exactub.problems.example_one * Ball(1), 1), "rational moments"),
        (lambda: exactub.DisjointUnion([Simplex(2, measure=1)]), "Lebesgue"),
        (lambda: exactub.theory.constants(Ball(2, measure=1)), "Lebesgue"),
        (lambda: exactub.theory.constants(Simplex(np.eye(3))), "solid"),
        (lambda: bound("|x| + y", Simplex(1, measure=1) * Ball(1), 1) and bound("|x|", Ball(1, measure=1), 1), "kink"),
    ],
)
def test_bad_sets(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_measure_on_the_command_line():
    for domain, text, expected in (
        ("ball", "chebyshev", Ball(2, measure="-1/2")),
        ("ball", "3/2", Ball(2, measure="3/2")),
        ("simplex", "0,1,2", Simplex(2, measure=(0, 1, 2))),
        ("box", "2", Box([(0, 1)] * 2, (2, 2))),
    ):
        _, output = run_command("bound", "x*y", "--domain", domain, "--measure", text, "-r", "1", "--json")
        assert json.loads(output)["domain"] == repr(expected)
