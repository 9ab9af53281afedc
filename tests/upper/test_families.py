from fractions import Fraction

import pytest
from hypothesis import given, strategies as st
from support import CELLS, RATIONAL_DOMAINS, assert_promises, mean_under_density, overlap, polynomials

import exactub
from exactub import BinaryCube, Box, InputError, Moments, Polytope, Sphere, bound, problems
from exactub._domains.domain import measure_of
from exactub._problems.posing.pose import pose
from exactub._upper.families.catalog import FAMILIES

SOLID = [domain for domain in CELLS if not isinstance(domain, Sphere | BinaryCube | exactub.Gaussian)]


@pytest.mark.slow
@pytest.mark.parametrize("domain", SOLID, ids=repr)
@given(st.data(), st.integers(0, 2))
def test_schmuedgen(domain, data, r):
    f = data.draw(polynomials(domain.dimension)) | {(2,) + (0,) * (domain.dimension - 1): 9}
    b = bound(f, domain, r, 20, family="schmuedgen")
    lo, hi = b.eigenvalue_enclosure
    assert_promises(b)
    assert lo <= mean_under_density(b) == b.density.expectation(f) <= hi
    assert lo <= bound(f, domain, r).eigenvalue_enclosure[1]
    assert b.density.weight.degree + 2 * b.density.g.degree <= 2 * r
    assert overlap((lo, hi), bound(f, domain, r, 5, family="schmuedgen", method="mpmath").eigenvalue_enclosure)


def test_schmuedgen_by_hand():
    """Under the weight 1 − x² the mean of x² is 1/5, against 1/3 for the best square."""
    b = bound("x^2", [(-1, 1)], 1, family="schmuedgen")
    assert (b.as_fraction(), str(b.density.weight)) == (Fraction(1, 5), "-x^2 + 1")
    assert "schmuedgen" in str(b)


@pytest.mark.parametrize("domain", RATIONAL_DOMAINS, ids=repr)
@given(st.data(), st.integers(0, 2), st.booleans())
def test_pushforward(domain, data, r, maximize):
    f = data.draw(polynomials(domain.dimension, 2)) | {(1,) + (0,) * (domain.dimension - 1): 1}
    b = bound(f, domain, r, 20, family="pushforward", maximize=maximize)
    lo, hi = b.eigenvalue_enclosure
    assert_promises(b)
    assert lo <= mean_under_density(b) == b.density.expectation(f) <= hi


def test_pushforward_of_a_coordinate_is_the_usual_bound():
    assert bound("x", "box", 40, 50, family="pushforward").digits() == bound("x", "box", 40, 50).digits()


def test_pushforward_is_cut_to_its_rank():
    assert bound("x + y + z", BinaryCube(3), 9, family="pushforward").eigenvalue_enclosure == (-3, -3)
    assert bound(7, "ball", 9, family="pushforward").eigenvalue_enclosure == (7, 7)


@pytest.mark.parametrize(
    "domain", [Box([(0, 1), (-1, 2), (0, 1)]), exactub.Ball(3, (1, 0, 0)), exactub.Simplex(3), Sphere(3)], ids=repr
)
def test_separate_parts_give_what_expanding_gives(domain):
    plain = Moments(3, lambda powers: measure_of(domain).means([powers])[0])
    split, whole = (bound("x^3 - x + y*z + 2", where, 4, family="pushforward") for where in (domain, plain))
    assert split.digits() == whole.digits()


def test_a_hundred_variables():
    p = problems.styblinski_tang(100)
    b = bound(p.f, p.domain, 20, family="pushforward")
    assert_promises(b)
    assert p.minimum < b.as_fraction() < bound(p.f, p.domain, 1).as_fraction()


def test_refusals():
    for domain in (Sphere(2), BinaryCube(2), Polytope([(0, 0), (2, 0), (0, 1), (1, 1)])):
        with pytest.raises(InputError, match="needs a box"):
            bound("x", domain, 2, family="schmuedgen")
    with pytest.raises(InputError, match="family='sos'"):
        bound("x", "box", 2, family="pushforward").density.sample(1)
    with pytest.raises(InputError, match="family"):
        bound("x", "box", 2, family="other")


@pytest.mark.parametrize("family", ["schmuedgen", "pushforward"])
def test_in_a_hierarchy(family, tmp_path):
    h = exactub.hierarchy("x^2 + x*y + y^2", "ball", [2, 3], family=family, checkpoint=tmp_path / "a")
    b = bound("x^2 + x*y + y^2", "ball", 3, family=family)
    assert (h.bounds[3], h.bounds[3].density) == (b, b.density)


def test_cutting_to_the_rank_hides_no_false_moments():
    with pytest.raises(InputError, match="no measure"):
        bound("x", Moments(1, lambda k: [1, 0, 0, 5][k[0]]), 1, family="pushforward")


def test_a_weight_of_odd_degree_belongs_to_the_next_order():
    """Else a certificate could pass off a density of degree 2r + 1 as one of order r."""
    spaces = FAMILIES["schmuedgen"].spaces(pose("x*y", exactub.Simplex(2)), 2, "auto", 10)
    assert {space.weight.degree for space in spaces} >= {1, 2, 3}
    for space in spaces:
        assert 2 * space.order - 1 <= space.weight.degree + 2 * space.degree <= 2 * space.order
