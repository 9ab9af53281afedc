"""The Gaussian and exponential measures."""

import math

import mpmath
import pytest
from matplotlib.figure import Figure
from release.observe import run_command
from support import assert_matches, overlap

import exactub
from exactub import Ball, Box, Exponential, Gaussian, InputError, Moments, bound


def test_the_bounds_of_x_are_the_lowest_roots():
    with mpmath.workdps(60):
        for domain, member in ((Gaussian(1, variance="1/2"), mpmath.hermite), (Exponential(1), laguerre)):
            b = bound("x", domain, 40, 40)
            root = mpmath.findroot(lambda x, p=member: p(41, x) / p(40, x), b.value, verify=False)
            assert_matches(b, mpmath.nstr(root, 50), 40)


def test_schmuedgens_bound_on_the_half_line():
    for r in (1, 2, 5):
        b = bound("(x - 4)^2", Exponential(1), r, family="schmuedgen")
        weighted = Moments(1, lambda powers: math.factorial(powers[0] + 1))
        least = min(bound("(x - 4)^2", Exponential(1), r).value, bound("(x - 4)^2", weighted, r - 1).value)
        assert abs(b.value - least) < 1e-14


def laguerre(k, x):
    return mpmath.laguerre(k, 0, x)


@pytest.mark.parametrize("domain", [Gaussian(1, "1/3", "2/5"), Exponential(1, 3), Ball(2, measure="1/3")], ids=repr)
def test_a_degree_far_above_the_order(domain):
    f = f"x1^60/10^40 - x1*x{domain.dimension}^41/10^30 + x1"
    assert overlap(bound(f, domain, 2).eigenvalue_enclosure, bound(f, domain, 2, method="mpmath").eigenvalue_enclosure)


def test_an_unbounded_set_has_no_minimum_in_print():
    b = bound("x", "gaussian", 2)
    h = exactub.hierarchy("x", "exponential", [1], maximize=True)
    _, output = run_command("bound", "x", "--domain", "Gaussian(1)", "-r", "1", "--json")
    assert str(b).startswith("inf f <= -1.73205")
    assert "sup f" in str(h)
    assert not any(word in text for word in ("min f", "max f") for text in (str(b), repr(b), str(h), output))


@pytest.mark.parametrize("domain", [Gaussian(2), Exponential(1) * Box([(0, 1)])], ids=repr)
def test_what_needs_a_bounded_set_says_so(domain):
    for call in (
        lambda: exactub.minimize("x*y", domain),
        lambda: bound("sin(x*y)", domain, 1),
        lambda: bound("abs(x)*y", domain, 1),
    ):
        with pytest.raises(InputError, match="bounded"):
            call()
    density = bound("x^2 + y", domain, 2).density
    assert density.plot(Figure().add_subplot()).lines
    assert density.plot(Figure().add_subplot(), kind="contour").collections


def test_irrational_coefficients_on_an_unbounded_set(path):
    b = bound("sqrt(2)*x", Gaussian(1), 4)
    assert overlap(b.eigenvalue_enclosure, bound("x", Gaussian(1, variance=2), 4).eigenvalue_enclosure)
    b.save(path)
    assert exactub.verify(path).mean <= b.as_fraction()


@pytest.mark.parametrize("domain", [Gaussian(1, 5, 4), Exponential(1, 3)], ids=repr)
def test_samples_at_the_highest_order(domain):
    density = bound("-x", domain, 250).density
    points = density.sample(4000, rng=0)
    assert abs(points.mean() - density.mean()[0]) < 4 * points.std() / 4000**0.5
    with pytest.raises(exactub.LimitError, match="in floats"):
        bound("-x", domain, 251).density.sample(1)
