"""The proved error of quadrature against the true one, under the worst density. Low precision shows a missing term."""

import math
from fractions import Fraction
from unittest import mock

import flint
import numpy as np
import pytest
import scipy.linalg
from flint import acb, arb, fmpq, fmpq_poly
from hypothesis import given, settings, strategies as st
from support import BOUNDED, formulas

import exactub
from exactub import Ball, Box, LimitError, Sphere
from exactub._basis.axis import interval, two_points
from exactub._basis.contract import Integrand
from exactub._basis.integrals import means_times
from exactub._domains.domain import measure_of
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.formulas.formula import node_of
from exactub._problems.posing.pose import pose
from exactub._standin import patches, projection, quadrature, strip
from exactub._standin.angles import Angles
from exactub._standin.balls import analytic, ball_function
from exactub._standin.gauss import gauss_rule
from exactub._standin.stand_in import stand_in
from exactub._standin.strip import Aim, Fourier, fourier_degree

LINE = Box([(-1, 1)])
HALVES = [Fraction(k, 2) for k in (-1, 0, 1, 4)]


@pytest.fixture(autouse=True)
def ample_precision():
    with flint.ctx.workprec(300):
        yield


@pytest.mark.parametrize("alpha", HALVES)
@pytest.mark.parametrize("beta", HALVES)
@pytest.mark.parametrize("degree", [0, 1, 6, 7])
def test_a_rule_is_exact_and_positive(alpha, beta, degree):
    rule = gauss_rule(interval(Fraction(-1), Fraction(1), alpha, beta), degree)
    means = measure_of(Box([(-1, 1)], (alpha, beta))).means([(k,) for k in range(degree + 1)])
    assert all(weight > 0 for weight in rule.weights)
    for k, mean in enumerate(means):
        total = sum(weight * math.prod([u] * k) for u, weight in zip(*rule, strict=True))
        assert abs(total - mean) < 1e-80


def test_the_rule_of_two_points():
    assert gauss_rule(two_points(Fraction(0), Fraction(1)), 9) == ([1, -1], [0.5, 0.5])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_of_a_wide_ball_holds_its_values_and_crosses_no_cut(name):
    rng = np.random.default_rng(0)
    finite = 0
    for a, b, c, d in rng.uniform([-3, 0, -3, 0], [3, 2, 3, 2], (150, 4)).tolist():
        value = analytic(name)(acb(arb(a, b), arb(c, d)))
        if not value.is_finite():
            continue
        finite += 1
        for s, t in [(1, 1), (1, -1), (-1, 1), (-1, -1), (0, 1), (1, 0)]:
            assert value.overlaps(getattr(acb(a + s * b, c + t * d), name)())
        if cut := FUNCTIONS[name].off_cut:
            on_axes = [complex(x, 0) for x in (a - b, a + b) if abs(c) <= d]
            on_axes += [complex(0, y) for y in (c - d, c + d) if abs(a) <= b]
            assert not any(cut(z).imag == 0 and cut(z).real <= 0 for z in on_axes)
    assert finite > 10


def in_angles(text, domain):
    node = node_of(pose(text, domain, list("xyz"[: domain.dimension])).f)
    angles = Angles.of(measure_of(domain), node.axes)
    return angles.standard(node), angles


def degree_in(text, domain, k, bits=40):
    node, angles = in_angles(text, domain)
    function = ball_function(node, analytic, flint.ctx.prec)
    return fourier_degree(function, angles, k, Aim(-bits, bits, 2000), [1] * len(angles.axes), lambda _: 3000)


def test_the_degree_is_near_the_least_that_would_do():
    """The coefficients of 1/(5/4 − cos θ) are 4/3·2^−|k|, and at θ = 0 all the terms of the rest add up."""
    found = degree_in("1/(5/4 - x)", LINE, 0)
    assert fmpq(8, 3) / 2**found.degree <= found.error <= fmpq(1, 2**40)
    assert found.degree < 42 * 4 / 3


def test_the_bound_is_nearly_attained_by_one_harmonic():
    """cos(9θ) is 1 away from its series up to the degree 8."""
    found = strip._fourier(arb(9 * 5).cosh(), 5.0, Aim(1, 4, 99))
    assert found.degree == 8
    assert 1 <= found.error < fmpq(101, 100)


@pytest.mark.parametrize(
    ("text", "domain", "k", "reach"),
    [
        ("1/(1/100 + (x - 9/10)^2)", LINE, 0, abs(np.arccos(0.9 + 0.1j).imag)),
        ("1/(1/100 + (x + 9/10)^2)", LINE, 0, abs(np.arccos(0.9 + 0.1j).imag)),
        ("1/(1/100 + x^2 + (y - 1)^2)", Box([(-1, 1)] * 2), 0, np.arcsinh(0.1)),
        ("1/(1/100 + x^2 + (y + 1)^2)", Box([(-1, 1)] * 2), 0, np.arcsinh(0.1)),
        ("1/(1/100 + y^2 + x^2)", Ball(2), 1, np.arcsinh(0.1)),
        ("1/(11/10 + y + x/10^9)", Sphere(2), 0, np.arccosh(1.1)),
        ("1/(11/10 - y + x/10^9)", Sphere(2), 0, np.arccosh(1.1)),
        ("asinh(9*x)", LINE, 0, np.arcsinh(1 / 9)),
        ("tanh(9*x)", LINE, 0, np.arcsinh(np.pi / 18)),
        ("(11/10 + x)^(1/3)", LINE, 0, np.arccosh(1.1)),
    ],
)
def test_a_strip_stops_at_the_nearest_singular_point(text, domain, k, reach):
    least = 40 * math.log(2) / reach
    assert least < degree_in(text, domain, k).degree < 3 * least


@pytest.mark.parametrize("text", ["log(x + 1)", "1/(x - 1/3)", "1/(x - 1/3)^0 + sqrt(1 - x)"])
def test_a_singular_point_on_the_domain_leaves_no_strip(text):
    assert degree_in(text, LINE, 0) is None


def worst_mean(measure, means, r):
    """Return the largest size of a function's mean under any g² of order r, and so under any sum of them."""
    a, b = measure.monomial_basis(r).matrices(Integrand(means))
    ratio = np.array([[float(arb(x)) for x in row] for row in b.solve(a).tolist()])
    return float(abs(scipy.linalg.eigvals(ratio)).max())


def worst_of_polynomial(domain, poly, r):
    measure = measure_of(domain)
    return worst_mean(measure, lambda exponents: means_times(measure.means, poly, exponents), r)


def test_a_rule_may_err_by_twice_the_distance():
    """This is within 1 of 0. It is −1 at the two nodes of the rule, and nearly 1 elsewhere."""
    domain = Box([(-1, 1)], "chebyshev")
    node, angles = in_angles("1 - 2*(1 - (2*x^2 - 1)^2)^40", domain)
    found = projection.project(node, angles, [Fourier(3, fmpq(1))], 0, -40, 200)
    assert 0.9 * float(arb(found.error)) < worst_of_polynomial(domain, node.poly - found.poly, 0) <= arb(found.error)


def test_the_errors_of_the_angles_add_up():
    domain = Box([(-1, 1)] * 2, "chebyshev")
    node, angles = in_angles("2 - 2*(1 - (2*x^2 - 1)^2)^40 - 2*(1 - (2*y^2 - 1)^2)^40", domain)
    found = projection.project(node, angles, [Fourier(3, fmpq(1))] * 2, 0, -40, 200)
    assert 0.9 * float(arb(found.error)) < worst_of_polynomial(domain, node.poly - found.poly, 0) <= arb(found.error)


def test_a_density_magnifies_the_rounding_of_the_coefficients():
    """All are rounded to 0. The polynomial has a peak at 1, which a density of its degree can nearly pick out."""
    peak = sum((2 * k + 1) * fmpq_poly.legendre_p(k) for k in range(9))
    node, angles = in_angles(str(peak), LINE)
    found = projection.project(node, angles, [Fourier(8, fmpq(0))], 8, 40, 100)
    assert found.poly == 0
    assert 0.4 * float(arb(found.error)) < worst_of_polynomial(LINE, node.poly, 4) <= arb(found.error)


def test_the_doubt_in_the_values_counts():
    node, angles = in_angles("x*(10^20 + pi) - 10^20*x + exp(x)/10^99", LINE)
    found = projection.project(node, angles, [Fourier(1, fmpq(1, 10**90))], 2, -200, 55)
    off = worst_of_polynomial(LINE, found.poly - arb.pi().mid().fmpq() * found.poly.context().gen(0), 1)
    assert 1e-30 < off <= arb(found.error)


def means_of(objective, measure):
    if isinstance(objective, Integrand):
        return objective.means
    poly = node_of(objective).poly
    return lambda exponents: means_times(measure.means, poly, exponents)


def check_against_series(text, domain, r, bits):
    problem = pose(text, domain, [f"x{i + 1}" for i in range(domain.dimension)])
    measure = problem.measure
    with mock.patch.object(quadrature, "_NODES_PER_TERM", 10**9):
        found = stand_in(problem.f, measure, problem.region, r, bits)
    with mock.patch.object(patches, "by_quadrature", return_value=None):
        true = stand_in(problem.f, measure, problem.region, r, bits + 15)
    first, second = (means_of(each.objective, measure) for each in (found, true))
    off = worst_mean(measure, lambda exponents: np.subtract(first(exponents), second(exponents)).tolist(), r)
    assert off <= float(arb(found.error + true.error)) * 1.000001
    return found


@pytest.mark.parametrize("domain", BOUNDED, ids=repr)
def test_every_domain(domain):
    last = f"x{domain.dimension}"
    for text in (f"exp(x1*{last}/4 + {last}/3)", f"sin({last})", f"x1*cos({last}/2)"):
        assert check_against_series(text, domain, 2, 12).error < fmpq(1, 20)


@settings(max_examples=40)
@given(st.data(), st.sampled_from([domain for domain in BOUNDED if domain.dimension <= 2]), st.integers(1, 16))
def test_any_formula(data, domain, bits):
    text = data.draw(formulas(domain.dimension, kinks=measure_of(domain).uniform))
    check_against_series(text.replace("x1", "(x1/3)").replace("x2", "(x2/3)"), domain, bits % 3, bits)


def test_the_size_bounds_every_mean():
    problem = pose("exp(3*x*y)", Box([(-1, 1)] * 2))
    ((_, found),) = quadrature.by_quadrature(node_of(problem.f), problem.measure, 8, 20, fmpq(0), may_cut=False)
    assert worst_of_polynomial(problem.domain, found.poly, 4) < arb(found.size) < arb(3).exp()


@pytest.mark.parametrize(
    ("f", "domain", "family"),
    [("x^3 - x", LINE, "pushforward"), ("x", LINE, "handelman"), ("x", LINE, "schmuedgen"), ("x", LINE, "sos")],
)
def test_the_rule_has_the_degree_of_the_density(f, domain, family):
    """That of a pushforward density is the order times the degree of f, and then twice that."""
    density = exactub.bound(f, domain, 3, family=family).density
    series = " + ".join(f"x^{k}/{math.factorial(k)}" for k in range(45))
    assert abs(density.expectation("exp(x)") - density.expectation(series)) < Fraction(1, 10**38)


def test_a_function_that_is_steep_everywhere_is_refused_after_a_few_tries():
    with mock.patch.object(patches, "_smooth", wraps=patches._smooth) as tries, pytest.raises(LimitError, match="fast"):
        exactub.bound("sin(1e30*x)", "box", 1)
    assert tries.call_count < 30


@pytest.mark.parametrize("place", [Fraction(k, 16) + Fraction(1, 97) for k in range(0, 16, 3)])
def test_one_steep_place_is_no_reason_to_refuse(place):
    """The mean of 1/(ε² + (x − c)²) is a difference of two arctangents."""
    b = exactub.bound(f"1/(1e-12 + (x - {place})^2)", "box", 0, 10)
    true = 1e6 * (math.atan(1e6 * (1 - place)) + math.atan(1e6 * place))
    assert float(b) == pytest.approx(true, rel=1e-9)
