"""Spectra that defeat a plain eigensolver, and sizes that take the sparse routes."""

from fractions import Fraction

import pytest
from support import MOTZKIN, assert_encloses, assert_promises, mean_under_density, overlap

import exactub
from exactub import Ball, bound
from exactub._core import limits

SQUARE = [(-1, 1)] * 2
both_methods = pytest.mark.parametrize("method", ["auto", "mpmath"])


@both_methods
@pytest.mark.parametrize(("f", "value"), [(0, 0), ("x - x", 0), ("1/3", Fraction(1, 3)), ("-1e400", -(10**400))])
def test_constant(f, value, method):
    assert bound(f, Ball(2), 4, method=method).eigenvalue_enclosure == (value, value)


@both_methods
@pytest.mark.parametrize(
    ("f", "domain", "r"),
    [("x", [(-1, 1)], 0), ("x^2 - 1/3", [(-1, 1)], 1), ("5/7 - x^2 - y^2 - z^2", "ball", 1), ("x - 1/2", "box", 0)],
)
def test_exact_zero(f, domain, r, method):
    b = bound(f, domain, r, method=method)
    assert (b.eigenvalue_enclosure, b.value, b.digits(), float(b)) == ((0, 0), 0, "0", 0)
    assert mean_under_density(b) == 0


@both_methods
def test_repeated_zero_inside_one_block(method):
    """Off centre, the monomials do not separate the three eigenvectors."""
    f = "5/7 - (x-1)^2 - (y-2)^2 - (z-3)^2"
    assert bound(f, Ball(3, center=(1, 2, 3)), 1, method=method).eigenvalue_enclosure == (0, 0)


@both_methods
def test_singular_a_with_a_negative_bound(method):
    b = bound("x", [(-1, 1)], 2, method=method)
    assert exactub.matrices("x", [(-1, 1)], 2).A.det() == 0
    lo, hi = b.eigenvalue_enclosure
    assert hi < 0
    assert hi**2 <= Fraction(3, 5) <= lo**2


def test_short_eigenvalue_prints_without_a_stray_one():
    assert bound("x^9", "box", 0).digits() == "0.1" + "0" * 29
    assert bound("x^2 - 1/3 + 1/8", [(-1, 1)], 1).digits(8) == "0.12500000"


@pytest.mark.parametrize("dps", [1, 2, 16, 10_000])
def test_any_number_of_digits(dps):
    b = bound("x", [(-1, 1)], 1, dps)
    lo, hi = b.eigenvalue_enclosure
    assert_promises(b)
    assert 3 * hi**2 <= 1 <= 3 * lo**2
    assert len(b.digits()) == dps + 3


def test_flat_bottom_that_floats_cannot_see():
    """The minimiser of a sum of two like parts is at least as good as the product of two of half the order."""
    b = bound("x1^40 + x2^40", SQUARE, 30)
    assert_promises(b)
    assert (
        2 * bound("x^40", [(-1, 1)], 30).as_fraction()
        < b.as_fraction()
        < 2 * bound("x^40", [(-1, 1)], 15).as_fraction()
    )


def test_flat_bottom_in_one_block_against_inertia():
    f = "x^30 + y^30 + 1e-12*(x + 2*y)"
    assert_encloses(exactub.matrices(f, SQUARE, 8, basis="orthogonal"), bound(f, SQUARE, 8).eigenvalue_enclosure)


def test_near_double_eigenvalue_at_order_100():
    b = bound(MOTZKIN, [(-2, 2)] * 2, 100)
    assert_promises(b)
    tilted = bound(MOTZKIN + " + 1e-40*(x + 2*y)", [(-2, 2)] * 2, 100)  # the same spectrum, in one block
    assert overlap(
        [end + Fraction(s * 6, 10**40) for end, s in zip(b.eigenvalue_enclosure, (-1, 1), strict=True)],
        tilted.eigenvalue_enclosure,
    )


@pytest.mark.parametrize(("f", "n", "r"), [("-(x^2 + y^2)", 2, 41), ("(x^2 + y^2 + z^2 - 1/2)^2", 3, 15)])
def test_large_blocks_with_repeated_eigenvalues(f, n, r):
    """A tiny tilt joins the blocks of a radial f, and moves no eigenvalue by more than its size."""
    plain = bound(f, Ball(n), r, 20).eigenvalue_enclosure
    lo, hi = bound(f"{f} + 1e-50*(x + 2*y)", Ball(n), r, 60).eigenvalue_enclosure
    assert overlap(plain, (lo - Fraction(3, 10**50), hi + Fraction(3, 10**50)))


def test_unused_variables_on_a_box_change_nothing():
    alone = bound("x1^3 - x1", [(-1, 1)], 6).eigenvalue_enclosure
    assert overlap(bound("x1^3 - x1", [(-1, 1)] * 6, 6).eigenvalue_enclosure, alone)


def test_past_the_proof_limit_the_bound_still_holds(monkeypatch):
    f = "x^3 - x*y + y"
    lo, hi = bound(f, "simplex", 8).eigenvalue_enclosure
    monkeypatch.setattr(limits, "FLOAT_PROOF_WORK", 10)
    b = bound(f, "simplex", 8)
    assert b.eigenvalue_enclosure is None
    assert lo <= mean_under_density(b) <= b.as_fraction() <= hi
    assert "NOT" in str(b)
    with pytest.raises(exactub.LimitError, match="enclose='auto'"):
        bound(f, "simplex", 8, enclose=True)


def test_enclosure_can_be_skipped():
    b = bound(MOTZKIN, "ball", 6, enclose=False)
    assert b.eigenvalue_enclosure is None
    assert b.digits() == bound(MOTZKIN, "ball", 6).digits()


@pytest.mark.parametrize("maximize", [False, True])
def test_last_resort_says_what_was_proved(monkeypatch, maximize):
    f = "-x^100" if maximize else "x^100"
    true = bound(f, "box", 60, maximize=maximize).as_fraction()
    monkeypatch.setattr(limits, "LONG_PROOF_WORK", 10)
    with pytest.raises(exactub.PrecisionError, match=r"Proved: m(in|ax) f") as caught:
        bound(f, "box", 60, maximize=maximize)
    words = str(caught.value).replace(",", "").replace(". ", " ").split()
    ends = [Fraction(word) for word in words if word[0] in "-0123456789" and "." in word]
    assert len(ends) == 2
    assert min(ends) <= true <= max(ends)


def test_floats_alone_can_prove_the_digits_beside_a_large_constant(monkeypatch):
    true = bound("x^100 + 1e40", "box", 60).eigenvalue_enclosure
    monkeypatch.setattr(limits, "LONG_PROOF_WORK", 10)
    b = bound("x^100 + 1e40", "box", 60)
    assert_promises(b)
    assert overlap(b.eigenvalue_enclosure, true)


@both_methods
@pytest.mark.parametrize(
    ("f", "domain"),
    [
        ("(1/16 - x^2*y^2)/10^12 + x*y/10^60", "ball"),
        ("(1/16 - x^2*y^2)/10^12 + x*y/10^100", "ball"),
        *((f"10^{k}*(3/5 - y^2 + 21650635094610966169/46875000000000000000*x) + 1", SQUARE) for k in (61, 62, 100)),
    ],
)
def test_blocks_of_very_different_scales_near_zero(f, domain, method):
    b = bound(f, domain, 1, method=method)
    assert_promises(b)
    assert_encloses(exactub.matrices(f, domain, 1), b.eigenvalue_enclosure)


def test_zero_in_a_block_too_large_for_its_kernel_is_given_up(monkeypatch):
    monkeypatch.setattr(limits, "KERNEL", 1)
    with pytest.raises(exactub.PrecisionError, match=r"told from 0.*e-[0-9]{4}\. "):
        bound("3*x^2 + 3*y^2 - 2 + 12/5*x*y", SQUARE, 1)
