"""The family of products of distances, against a search through all of them."""

import itertools
import json
import math
import pickle
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings, strategies as st
from support import overlap, polynomials, written

import exactub
from exactub import Box, InputError, LimitError, VerificationError, bound
from exactub._upper.families import handelman

BOXES = [Box([(0, 1)]), Box([(-1, 2), (0, 1)], measure=[("-1/2", 1), (0, 0)]), Box([(0, 1), (2, 2), (-1, 1), (-1, 1)])]


def mean_of_power(k, side, weight, a, b):
    """t = (x − lo)/(hi − lo) has a beta distribution."""
    lo, hi = side
    p, q = a + weight[1] + 1, b + weight[0] + 1
    betas = (math.prod(Fraction(p + j) / (p + q + j) for j in range(i)) for i in range(k + 1))
    return sum(math.comb(k, i) * lo ** (k - i) * (hi - lo) ** i * beta for i, beta in enumerate(betas))


def least_mean(f, box, degree):
    weights = [(0, 0)] * box.dimension if box.measure == "lebesgue" else box.measure
    means = []
    for slots in itertools.combinations_with_replacement(range(2 * box.dimension), degree):
        axes = [
            (*own, slots.count(2 * j), slots.count(2 * j + 1))
            for j, own in enumerate(zip(box.sides, weights, strict=True))
        ]
        means.append(sum(c * math.prod(mean_of_power(k, *axes[j]) for j, k in enumerate(key)) for key, c in f.items()))
    return min(means)


@settings(max_examples=60)
@given(st.data(), st.sampled_from(BOXES), st.integers(0, 2), st.booleans())
def test_it_is_the_least_mean_of_the_whole_degree(data, box, r, maximize):
    f = data.draw(polynomials(box.dimension))
    b = bound(f, box, r, family="handelman", maximize=maximize)
    sign = -1 if maximize else 1
    expected = sign * least_mean({key: sign * c for key, c in f.items()}, box, 2 * r)
    assert b.eigenvalue_enclosure == (expected, expected)
    assert b.density.expectation(f) == expected


def test_parts_share_the_degree():
    f = {(2, 0, 0): 3, (1, 0, 0): -2, (0, 1, 1): 1, (0, 0, 3): -1, (0, 0, 0): 5}
    box = Box([(0, 1), (-1, 1), (0, 2)])
    assert bound(f, box, 3, family="handelman").as_fraction() == least_mean(f, box, 6)


def test_it_is_never_under_schmuedgens_bound_of_twice_the_order():
    b = bound(exactub.problems.motzkin.f, "[-2,2]^2", 3, family="handelman")
    assert 0 < bound(b.f, b.domain, 6, family="schmuedgen").as_fraction() <= b.as_fraction()


def test_a_hundred_variables(path):
    b = bound(" + ".join(f"x{i}" for i in range(1, 101)), "box", 25, family="handelman")
    assert b.as_fraction() == Fraction(50, 3) + Fraction(50, 2)
    b.save(path)
    assert exactub.verify(path).mean == b.as_fraction()
    assert pickle.loads(pickle.dumps(b)) == b
    assert b.density.sample(2000, rng=0).sum(axis=1).mean() == pytest.approx(float(b), abs=0.3)
    with pytest.raises(LimitError):
        b.density.weight  # noqa: B018


def test_the_density():
    density = bound("x - y^2", [(0, 1), (1, 3)], 2, family="handelman").density
    point = {"x": 0.25, "y": 2.5}
    assert density([0.25, 2.5]) == pytest.approx(float(density.to_sympy().subs(point)))
    assert sympy.integrate(density.to_sympy(), ("x", 0, 1), ("y", 1, 3)) == 1
    assert density.sample(20_000, rng=0).mean(axis=0) == pytest.approx(density.mean(), abs=0.01)
    assert density.marginal("x")(0.25) == pytest.approx(
        float(sympy.integrate(density.to_sympy(), ("y", 1, 3)).subs(point))
    )


@pytest.mark.parametrize("hidden", ["(x*y - x)*exp(x*y)*exp(-x*y)", "x*y - x + |x - 1| - max(x - 1, 1 - x)"])
def test_a_formula(hidden, path):
    b = bound(hidden, [(0, "sqrt(2)^2"), (-1, 1)], 2, 12, family="handelman")
    assert overlap(
        b.eigenvalue_enclosure, bound("x*y - x", [(0, 2), (-1, 1)], 2, family="handelman").eigenvalue_enclosure
    )
    assert b.density.sample(3, rng=0).shape == (3, 2)
    b.save(path)
    assert exactub.verify(path).mean <= b.as_fraction()


@pytest.mark.parametrize(
    ("exponents", "error", "message"),
    [
        ([[0, 1], [0, 0]], VerificationError, "does not prove"),
        ([[0, 3], [0, 0]], InputError, "above 2r"),
        ([[0, -1], [0, 0]], InputError, "damaged"),
        ([[0, 1], [1, 0]], InputError, "pinned"),
        ([[0, 2]], InputError, "one pair for each"),
    ],
)
def test_a_changed_certificate(exponents, error, message, path):
    bound("x + y", [(0, 1), (2, 2)], 1, family="handelman").save(path)
    record = json.loads(path.read_text("utf-8"))
    assert (record["version"], record["density"]["exponents"]) == (3, [[0, 2], [0, 0]])
    record["density"]["exponents"] = exponents
    with pytest.raises(error, match=message):
        exactub.verify(written(path, record))


def test_it_needs_a_box():
    with pytest.raises(InputError, match="needs a box"):
        bound("x*y", "ball", 1, family="handelman")


def test_a_hierarchy():
    h = exactub.hierarchy("x", "box", "1..3", family="handelman")
    assert [b.as_fraction() for b in h.bounds.values()] == [Fraction(1, 4), Fraction(1, 6), Fraction(1, 8)]


def test_each_product_of_the_whole_degree_is_listed_once():
    shares = (k for k in itertools.product(range(4), repeat=4) if sum(k) == 3)
    assert sorted(handelman._all_pairs([True, False, True], 3)) == [(k[:2], (0, 0), k[2:]) for k in shares]
