"""What holds on every domain."""

import copy
import functools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from support import (
    CELLS,
    EVERY_DOMAIN,
    RATIONAL_DOMAINS,
    WITH_EXACT_POINTS,
    assert_encloses,
    assert_promises,
    cusp,
    fractions,
    mean_under_density,
    orders,
    overlap,
    polynomials,
    product,
    snap,
)

import exactub
from exactub import Ball, Box, DisjointUnion, Ellipsoid, Moments, Polytope, Simplex, Sphere, bound
from exactub._domains.domain import region_of
from exactub._domains.geometry.cartesian import slices_of
from exactub._domains.geometry.region import SphereShape

on_every_domain = pytest.mark.parametrize("domain", [*RATIONAL_DOMAINS, Moments(2, cusp)], ids=repr)
positive = st.fractions(Fraction(1, 6), 9, max_denominator=6)


def draw_problem(data, domain):
    return data.draw(polynomials(domain.dimension), label="f"), data.draw(orders(domain.dimension), label="r")


@pytest.mark.slow
@on_every_domain
@given(st.data())
def test_methods_agree(domain, data):
    f, r = draw_problem(data, domain)
    fast, direct = (bound(f, domain, r, 20, method=method) for method in ("auto", "mpmath"))
    assert_promises(fast)
    assert_promises(direct)
    assert overlap(fast.eigenvalue_enclosure, direct.eigenvalue_enclosure)


@pytest.mark.slow
@on_every_domain
@given(st.data())
def test_bound_does_not_rise_with_the_order(domain, data):
    f, r = draw_problem(data, domain)
    assert bound(f, domain, r + 1).eigenvalue_enclosure[0] <= bound(f, domain, r).eigenvalue_enclosure[1]


@pytest.mark.slow
@on_every_domain
@given(st.data())
def test_order_zero_is_the_mean(domain, data):
    f = data.draw(polynomials(domain.dimension, degree=9))
    mean = exactub.integrate(f, domain) / exactub.integrate(1, domain)
    assert bound(f, domain, 0).eigenvalue_enclosure == (Fraction(mean.p, mean.q),) * 2


@pytest.mark.slow
@on_every_domain
@given(st.data(), positive, fractions)
def test_scaling_and_shifting_f(domain, data, a, c):
    f, r = draw_problem(data, domain)
    changed, one = {key: a * value for key, value in f.items()}, (0,) * domain.dimension
    changed[one] = changed.get(one, 0) + c
    mapped = [a * end + c for end in bound(f, domain, r).eigenvalue_enclosure]
    assert overlap(bound(changed, domain, r).eigenvalue_enclosure, mapped)


@pytest.mark.slow
@on_every_domain
@given(st.data())
def test_maximising_mirrors_minimising(domain, data):
    f, r = draw_problem(data, domain)
    up, down = bound({key: -c for key, c in f.items()}, domain, r), bound(f, domain, r, maximize=True)
    assert_promises(down)
    assert down.as_fraction() == down.eigenvalue_enclosure[0] == -up.as_fraction()


def moved(domain, scale, shift):
    def image(point):
        return [scale * x + s for x, s in zip(point, shift, strict=True)]

    n = domain.dimension
    match domain:
        case Ball():
            square = scale**2 * domain.radius_squared
            return Ball(n, image(domain.center), radius_squared=square, measure=domain.measure)
        case Sphere():
            return Sphere(n, image(domain.center), radius_squared=scale**2 * domain.radius_squared)
        case exactub.BinaryCube() if len(set(shift)) == 1:
            return exactub.BinaryCube(n, [scale * x + shift[0] for x in domain.values])
        case exactub.Gaussian():
            return exactub.Gaussian(n, image(domain.mean), [scale**2 * x for x in domain.variance])
        case exactub.Polygon():
            return exactub.Polygon(map(image, domain.outline))
        case exactub.Product():
            places = slices_of([part.dimension for part in domain.parts])
            return exactub.Product(moved(part, scale, shift[at]) for part, at in zip(domain.parts, places, strict=True))
        case Simplex() if domain.measure != "lebesgue":
            return Simplex(map(image, domain.vertices[::-1]), domain.measure[::-1])
        case Ellipsoid():
            return Ellipsoid([[q / scale**2 for q in row] for row in domain.Q], image(domain.center))
        case Simplex() | Polytope():
            return type(domain)([image(vertex) for vertex in domain.vertices[::-1]])
        case DisjointUnion():
            return DisjointUnion([moved(part, scale, shift) for part in domain.parts])
        case Box():
            return Box(zip(*map(image, zip(*domain.sides, strict=True)), strict=True), domain.measure)

    def moment(powers):
        found = exactub.integrate(lambda *x: math.prod(map(pow, image(x), powers)), domain) / exactub.integrate(
            1, domain
        )
        return Fraction(found.p, found.q)

    return Moments(n, functools.cache(moment))


@pytest.mark.slow
@on_every_domain
@given(st.data(), positive)
def test_moving_f_and_the_domain_together(domain, data, scale):
    f, r = draw_problem(data, domain)
    if isinstance(domain, exactub.BinaryCube):
        r = min(r, 1)  # beyond that, the monomials are dependent on its image
    shift = data.draw(st.tuples(*[fractions] * domain.dimension))

    def moved_f(*x):
        back = [(v - s) / scale for v, s in zip(x, shift, strict=True)]
        return sum(c * sympy.prod(map(pow, back, key)) for key, c in f.items())

    there = bound(moved_f, moved(domain, scale, shift), r)
    assert overlap(there.eigenvalue_enclosure, bound(f, domain, r).eigenvalue_enclosure)


@pytest.mark.parametrize("domain", CELLS, ids=repr)
@given(st.data())
def test_orthogonal_pencil_is_the_integrals_of_its_basis(domain, data):
    f, r = data.draw(polynomials(domain.dimension, degree=7)), data.draw(orders(domain.dimension)) + 1
    m = exactub.matrices(f, domain, r, basis="orthogonal")
    assert m.A.transpose() == m.A
    for i, j in data.draw(st.lists(st.tuples(*[st.integers(0, len(m.basis) - 1)] * 2), min_size=4, max_size=4)):
        p, q = m.polynomials[i].terms, m.polynomials[j].terms
        assert exactub.integrate(product(f, p, q), domain) == m.factor * sympy.Rational(str(m.A[i, j]))
        assert exactub.integrate(product(p, q), domain) == m.factor * sympy.Rational(str(m.B[i, j]))
        assert exactub.integrate(product(p, p), domain) == m.factor * sympy.Rational(str(m.B[i, i])) != 0
        assert (m.B[i, j] == 0) == (i != j)


@on_every_domain
@given(st.data(), st.sampled_from(["auto", "mpmath"]))
def test_density_attains_the_bound(domain, data, method):
    f, r = draw_problem(data, domain)
    b = bound(f | {(1,) + (0,) * (domain.dimension - 1): 1}, domain, r, method=method)
    lo, hi = b.eigenvalue_enclosure
    assert b.density.g.degree <= r
    assert lo <= mean_under_density(b) <= hi


wild = st.builds(lambda c, e: c * Fraction(10) ** e, fractions, st.sampled_from([0, 0, 0, -8, -14, -25, -40, 30, -400]))


@pytest.mark.slow
@on_every_domain
@given(st.data(), st.sampled_from([1, 15, 60]))
def test_hard_spectra_against_exact_inertia(domain, data, dps):
    """A symmetric or flat f repeats or crowds the eigenvalues, and terms of wild sizes then barely split them."""
    n, r = domain.dimension, data.draw(orders(domain.dimension))
    power, sign = data.draw(st.sampled_from([0, 2, 4, 20])), data.draw(st.sampled_from([1, -1]))
    f = {tuple(power * (i == j) for i in range(n)): sign for j in range(n)}
    for key, c in data.draw(polynomials(n, 3, wild)).items():
        f[key] = f.get(key, 0) + c
    if cancelled := data.draw(st.sampled_from([0, 0, 12, 50])):
        f[(0,) * n] = f.get((0,) * n, 0) - Fraction(bound(f, domain, r, cancelled).digits())
    b = bound(f, domain, r, dps)
    assert_promises(b)
    assert_encloses(exactub.matrices(f, domain, r), b.eigenvalue_enclosure)


@pytest.mark.parametrize("domain", EVERY_DOMAIN, ids=repr)
def test_domains_are_values(domain):
    for twin in (copy.deepcopy(domain), pickle.loads(pickle.dumps(domain)), eval(repr(domain), vars(exactub))):
        assert twin == domain
        assert hash(twin) == hash(domain)
    assert EVERY_DOMAIN.count(domain) == 1
    with pytest.raises(AttributeError):
        domain.anything = 1


def evaluate(terms, point):
    return sum(c * math.prod(map(pow, point, powers)) for powers, c in terms.items())


@pytest.mark.parametrize("domain", WITH_EXACT_POINTS, ids=repr)
def test_the_constraints_of_a_region_cut_it_out(domain):
    region = region_of(domain)
    rng = np.random.default_rng(0)
    seen = set()
    for shape in region.shapes:
        for shares in rng.integers(-4, 13, (60, domain.dimension)).tolist():
            near = tuple(lo + (hi - lo or 1) * Fraction(k, 8) for (lo, hi), k in zip(shape.extent, shares, strict=True))
            if any(isinstance(part, SphereShape) and near[place] == part.centre for part, place in shape.parts):
                continue
            for x in (near, snap(shape, near)):
                holds = all(evaluate(g, x) >= 0 for g in region.inequalities)
                holds = holds and all(evaluate(h, x) == 0 for h in region.equations)
                assert holds == region.contains(x) or (holds and len(region.shapes) > 1)
                seen.add(region.contains(x))
    assert seen == {False, True}
