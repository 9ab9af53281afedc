"""The allowances for irrational moments, coefficients and ends, in cases where the true error is as large as can be."""

from fractions import Fraction

import flint
import pytest
import sympy
from flint import acb, arb, fmpq, fmpq_mat
from support import inertia, rational

from exactub import Box, DisjointUnion, InputError, Moments, PrecisionError, bound
from exactub._domains import irrational
from exactub._domains.domain import measure_of
from exactub._domains.sets.box import near_sides
from exactub._eigen.guess.automatic import automatic
from exactub._poly.interval import Interval
from exactub._problems import nearby
from exactub._problems.posing.pose import pose
from exactub._upper import inexact, means
from exactub._upper.families.catalog import FAMILIES
from exactub._upper.found import find

ONES = fmpq_mat([[1, 1], [1, 1]])


def rounded_from(monkeypatch, true, width):
    """Return the mean of x, rounded to 10 bits. It is `true`, at the upper end of the best interval to be had."""
    monkeypatch.setattr(Interval, "of_ball", lambda _: Interval(true - width, true))
    rounded = irrational.RoundedMoments(Moments(1, lambda _: 1), 10)
    return measure_of(rounded).means([(1,)])[0], rounded.distance


def test_a_moment_is_off_by_its_doubt_and_by_its_rounding(monkeypatch):
    """Each of the two is half a unit."""
    true = fmpq(999, 1000 * 2**10)
    mean, distance = rounded_from(monkeypatch, true, fmpq(1, 2**10))
    assert distance * fmpq(99, 100) < true - mean <= distance


def test_a_moment_that_is_too_doubtful_is_refused(monkeypatch):
    """Its middle would be rounded to 0, which is over a unit from the true value."""
    with pytest.raises(PrecisionError, match="cannot be evaluated"):
        rounded_from(monkeypatch, fmpq(101, 102400), fmpq(103, 102400))


def test_an_entry_is_off_by_its_moments_and_by_its_coefficients(monkeypatch):
    """The rounded means are all 1, and the true ones 1 + 1/32. The true coefficients are the upper ends."""
    domain = Moments(1, lambda _: 4)
    coefficients = {(0,): Interval(fmpq(1), fmpq(9, 8)), (1,): Interval(fmpq(2), fmpq(17, 8))}
    monkeypatch.setattr(nearby, "real_coefficients", lambda *_: coefficients)
    near = nearby.nearby(pose("pi*x", domain).f, domain, 0, 5)
    true = (fmpq(9, 8) + fmpq(17, 8)) * fmpq(33, 8)
    assert near.error == true / 4 - rational(near.objective(1))
    assert near.moment_error == fmpq(1, 32)


@pytest.mark.parametrize("room", [fmpq(21, 10), fmpq(39, 10), fmpq(401, 100)])
@pytest.mark.parametrize("ratio", [fmpq(1, 100), fmpq(100)])
def test_a_quotient_moves_most_if_all_entries_move_together(room, ratio):
    """The rounded B is least along (1, 1), where it is `room` times δ. Each true entry of A and B is lower.

    With 1 bit the share η is 1/2, for which a room of 4 is needed.
    """
    domain = Moments(1, lambda k: Fraction(-99, 100) if k[0] == 1 else 1)
    b = fmpq_mat([[100, -99], [-99, 100]]) / 100
    delta = fmpq(1, 100) / room
    problem = pose("-1", domain, "x")
    (space,) = FAMILIES["sos"].spaces(problem, 1, "auto", 30)
    near = nearby.Nearby(domain, problem.f, ratio * delta, delta)
    found, error = inexact._on_moments(near, space, 1, 1, lambda pencils: find(pencils, 30, automatic, True))

    def is_under_the_true_bound(level):
        return inertia(-b - ONES * near.error - (b - ONES * delta) * level) == (0, 0)

    if found is None:
        assert room < 4
    else:
        assert is_under_the_true_bound(found.lower - error)
        assert not is_under_the_true_bound(found.lower - error * fmpq(99, 100))


@pytest.mark.parametrize("bits", [4, 30])
def test_the_doubt_in_the_mass_is_in_the_mean(bits):
    """The mass is √2 and the first moment is exactly 1, so the mean of x is 1/√2."""
    domain = Moments(1, lambda k: f"sqrt(2)^({1 - k[0]})" if k[0] != 1 else 1)
    density = bound("x", domain, 0, 5).density._exact
    mean = means._by_moments(density, pose("x", domain), [0], bits)
    assert 2 * mean.lo**2 < 1 < 2 * mean.hi**2
    assert mean.radius < fmpq(1, 2**bits)


@pytest.mark.parametrize("inside", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_end_moves_the_right_way_however_near_it_is_to_a_short_number(inside, sign):
    """The ends are ±√(1 ± 10^−60)."""
    square = 1 + Fraction(sign, 10**60)
    ((lo, hi),) = near_sides(Box([(f"-sqrt({square})", f"sqrt({square})")]), 10, inside)
    for end in (-lo, hi):
        assert (end**2 < square) == inside
        assert abs(end - 1) < Fraction(2, 2**10)


def test_sides_with_the_same_irrational_ends_are_alike():
    """So it does not matter which variable is which, and any names will do."""
    assert pose("a*b", [(0, "pi")] * 2).f.variables == ("a", "b")


@pytest.mark.parametrize("shift", [1, -1])
def test_a_comparison_allows_for_the_doubt_in_an_irrational_number(shift):
    """The bound is a rational that is nearer to π than π is read."""
    near_pi = Fraction(str(sympy.pi.n(60))) + Fraction(shift, 10**40)
    b = bound({(0,): near_pi}, [(0, 1)], 0, 5)
    assert b.eigenvalue_enclosure == (near_pi, near_pi)
    with pytest.raises(PrecisionError, match="does not decide"):
        b < sympy.pi  # noqa: B015


def test_a_weight_on_several_shapes_is_kept():
    """The mean of sin(x + y) is the imaginary part of the product of the means of exp(ix) and exp(iy)."""
    domain = Box([(0, 1)], measure="chebyshev") * DisjointUnion([[(0, 1)], [(2, 3)]])
    lo, hi = bound("sin(x + y)", domain, 0, 5).eigenvalue_enclosure
    with flint.ctx.workprec(200):
        of_x = acb(0, 0.5).exp() * arb(0.5).bessel_j(0)
        of_y = (acb(0, 0.5).exp() + acb(0, 2.5).exp()) * arb(0.5).sin()
        assert rational(lo) < (of_x * of_y).imag < rational(hi)


def test_the_box_around_several_weighted_shapes_is_not_cut():
    """Its parts would get the uniform measure. Here their shares would even add up to 1."""
    domain = Box([(0, 1)], measure="chebyshev") * DisjointUnion([[(0, "1/2")], [("3/2", 2)]])
    with pytest.raises(InputError, match="kink"):
        bound("abs(x + y - 1)", domain, 0, 5)
