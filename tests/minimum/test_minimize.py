"""Feasible points, and the proved bracket."""

import dataclasses
import json
import re
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, strategies as st
from support import CURVED, WITH_EXACT_POINTS, polynomials

import exactub
from exactub import Ball, BinaryCube, Box, InputError, Polytope, Simplex, minimize, problems
from exactub._cli.main import main
from exactub._domains.domain import region_of
from exactub._domains.geometry.region import Corners, FlatShape
from exactub._minimum.local.piece_search import Candidate, PieceSearch

FLAT_SIDED = [
    domain
    for domain in WITH_EXACT_POINTS
    if all(isinstance(shape, FlatShape | Corners) for shape in region_of(domain).shapes)
]


@pytest.mark.parametrize("p", [problems.get(name) for name in problems.names], ids=lambda p: p.name)
def test_every_function_of_the_paper(p):
    m = minimize(p.f, p.domain)
    assert p.domain.contains(m.point)
    assert m.value == m.bound.f(m.point)
    assert 0 <= sympy.Rational(m.value) - p.minimum < 1e-8
    assert len(m.minimizers) == len(p.minimizers)
    for true in p.minimizers:
        assert any(list(map(float, x)) == pytest.approx(true, abs=1e-5) for x in m.minimizers)
    assert (m.lower, m.converged) == (None, None)


@pytest.mark.parametrize("domain", [*WITH_EXACT_POINTS, *CURVED], ids=repr)
def test_points_are_exactly_in_every_domain(domain):
    f = f"x1^3/7 - 3*x1 + x{domain.dimension}/3"
    m = minimize(f, domain, r=2, starts=5)
    assert all(domain.contains(x) and m.bound.f(x) == value for x, value in [(m.point, m.value), *m.others])
    assert m.value <= min(m.bound.f(list(map(Fraction, x))) for x in domain.sample(300, rng=0)) + Fraction(1, 10**12)
    assert m == minimize(f, domain, r=2, starts=5)


def test_irrational_minimum_on_a_sphere_and_a_disc():
    for domain in ("sphere", "ball"):
        assert 0 < sympy.Rational(minimize("x + y + z", domain).value) + sympy.sqrt(3) < 1e-10


def test_other_minimisers():
    m = minimize("(x^2 - 1)^2 + x/100", [(-2, 2)], r=0, starts=300)
    assert (len(m.minimizers), [round(x[0]) for x, _ in m.others], round(m.point[0])) == (1, [1], -1)


@pytest.mark.parametrize("tol", ["1e-9", "1e-30"])
@pytest.mark.parametrize("name", [*problems.names[:6], "rosenbrock-2", "styblinski-tang-3"])
def test_bracket(name, tol):
    p = problems.get(name)
    m = minimize(p.f, p.domain, tol=tol)
    assert sympy.Rational(m.lower) <= p.minimum <= sympy.Rational(m.value)
    assert m.converged
    assert m.value - m.lower <= Fraction(tol)


inner = st.fractions(Fraction(1, 20), Fraction(9, 20), max_denominator=1000)


@given(inner, inner, st.sampled_from([Box([(0, 1)] * 2), Simplex(2), Polytope([(0, 0), (1, 0), (1, 1), (-1, 2)])]))
def test_a_planted_well_too_narrow_for_sampling(a, b, domain):
    """The well at (a, b) reaches 0, but is under the broad valley along x = 3/4 only within some 1e-5 of its centre."""

    def f(x, y):
        return ((x - a) ** 2 + (y - b) ** 2) * (
            ((x - Fraction(3, 4)) ** 2 + (y - Fraction(1, 5)) ** 2) ** 2 + Fraction(1, 10**10)
        )

    m = minimize(f, domain, r=2, samples=200, starts=1, tol="1e-16")
    assert m.lower <= 0 <= m.value <= m.lower + Fraction(1, 10**16)
    assert domain.contains(m.point)
    assert abs(m.point[0] - a) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("domain", FLAT_SIDED, ids=repr)
@given(st.data(), st.sampled_from([0, 10**5, 10**9]))
def test_lower_is_under_every_point_whatever_the_work(domain, data, work):
    f = data.draw(polynomials(domain.dimension))
    m = minimize(f, domain, r=0, samples=1, starts=1, tol="1e-3", max_work=work)
    assert domain.contains(m.point)
    assert m.lower <= minimize(f, domain, r=0, samples=50, starts=2, rng=1).value
    assert m.converged or work < 10**9


def test_a_curve_of_minimisers_closes():
    assert minimize("x^2 - 2*x*y + y^2", "box", tol="1e-30", max_work=10**7).converged


def test_a_search_ends_at_the_limit():
    m = minimize("x^2 - 2*x*y + y^2", "box", tol="1e-30", max_work=10**6)
    assert -1e-2 < m.lower < 0 == m.value
    assert m.converged is False
    assert "WIDER THAN ASKED" in str(m)


def test_too_many_variables_still_give_a_valid_bracket():
    expanded = sympy.expand(exactub.bound(problems.rosenbrock(20), r=0).f.to_sympy())
    m = minimize(expanded, problems.rosenbrock(20).domain, r=1, starts=2, tol=1, max_work=10**6)
    assert m.lower < 0
    assert not m.converged


def test_binary_cube():
    m = minimize("x^3*y + y*z + x*z + z^2", BinaryCube(3), tol="1e-20")
    assert -1e-20 <= m.lower <= m.value == 0


@pytest.mark.parametrize(
    "options", [{"domain": "gaussian", "tol": 1}, {"domain": "box", "tol": -1}, {"domain": "box", "starts": 0}]
)
def test_refusals(options):
    with pytest.raises(InputError):
        minimize("x*y", **options)


def test_hierarchy_takes_its_minimum_from_a_bracket():
    p = problems.styblinski_tang(1)
    rows = [
        exactub.hierarchy(p.f, p.domain, [9], 12, minimum=x).rows
        for x in (minimize(p.f, p.domain, tol="1e-30"), p.minimum)
    ]
    assert rows[0] == rows[1]
    with pytest.raises(InputError, match="bracket"):
        exactub.hierarchy(p.f, p.domain, [9], minimum=minimize(p.f, p.domain))


def test_command(capsys):
    assert main(["minimize", "x^3 - x", "--domain", "box", "--tol", "1e-40", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    lower, value = Fraction(data["lower"]), Fraction(data["value"])
    assert value**2 <= Fraction(4, 27) <= lower**2
    assert value - lower < 1.01e-40


def test_few_variables_on_a_simplex_of_many():
    m = minimize("(x1 - 1/3)^2 + x1*x2", Simplex(70), r=0, samples=1, starts=1, tol="1e-6")
    assert m.converged
    assert m.lower <= 0 <= m.value


@pytest.mark.parametrize(
    "domain",
    [Box([(0, 1)], (10**20, 0)), Box([(0, "1e-324")]), Ball(1, radius="1e-400"), Box([(0, "1e400")])],
    ids=range(4),
)
def test_what_floats_cannot_hold_is_refused(domain):
    with pytest.raises(exactub.LimitError):
        minimize("x^2 - x", domain)


@pytest.mark.parametrize("reach", [2, 200, 20_000])
@pytest.mark.parametrize("tol", [None, "1e-9"])
def test_ties_do_not_depend_on_how_large_f_is_elsewhere(reach, tol):
    tilted = minimize("x^6 - 3*x^2 + x", (-reach, reach), tol=tol)
    assert len(tilted.minimizers) == 1
    assert "1 at this value" in str(tilted)
    assert float(tilted) == pytest.approx(-3.0195, abs=1e-3)
    even = minimize("(x - 1/7)^6 - 5*(x - 1/7)^2", (-reach, reach), tol=tol)
    assert sorted(float(x - Fraction(1, 7)) for (x,) in even.minimizers) == pytest.approx([-1.1362, 1.1362], abs=1e-4)


@pytest.mark.parametrize("f", ["(x^2 - 1)^2 + 1e-14*x", "(x^2 - 1)^2 + x/9 + 1e30", "1e-40*((x^2 - 1)^2 + x/9)"])
def test_a_small_difference_is_no_tie(f):
    m = minimize(f, (-2, 2), r=0, starts=300)
    assert (len(m.minimizers), len(m.others), round(m.point[0])) == (1, 1, -1)


def test_the_printed_ends_are_rounded_outwards():
    m = minimize("x^3 - x", "box", tol="1e-9")
    lower, value = str(m).split("\n")[0].split(" <= min f <= ")
    assert Fraction(lower) < m.lower < m.value < Fraction(value)
    assert m.value < Fraction(float(m))
    assert m.value - m.lower < Fraction(re.search(r"at most (\S+) apart", str(m))[1])


@pytest.mark.parametrize("f", ["(x^2 - 2)^6 + (y^2 - 3)^6", "(x^2 - 2)^2 + (y^2 - 3)^8", "(x^2 + y^2 - 1/3)^6"])
def test_flat_minima_tie(f):
    m = minimize(f, [(-2, 2)] * 2)
    assert len(m.minimizers) == len(m.others) + 1 >= 4


@pytest.mark.parametrize("end", [((Fraction(-5),), Fraction(-5)), ((Fraction(1),), Fraction(-5))])
def test_the_local_search_is_not_trusted(end, monkeypatch):
    monkeypatch.setattr(PieceSearch, "_rounded", lambda *_: Candidate(*end))
    with pytest.raises(exactub.PrecisionError, match="nothing was proved"):
        minimize("x", "box")


def test_a_result_without_a_bound_shows_its_problem():
    m = minimize("x^3 - x", constraints="x^2 <= 1", starts=1)
    assert m.bound is None
    assert "x^3 - x" in str(m)
    assert "all space in x" in str(m)


def test_a_result_cannot_be_made_or_changed_by_hand():
    """It would print "proved" above numbers that nothing has checked."""
    with pytest.raises(TypeError, match="made only by minimize"):
        dataclasses.replace(minimize("t", "box", starts=1), value=Fraction(-2))
