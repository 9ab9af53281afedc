"""Every way out of a Bound is on the safe side and keeps the digits; and a call leaves no trace."""

import copy
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, strategies as st
from support import MOTZKIN, exact

from exactub import BinaryCube, InputError, bound

numbers = st.builds(
    lambda c, e: c * Fraction(10) ** e,
    st.fractions(-99, 99, max_denominator=999) | st.sampled_from([1, Fraction(99999, 10**5), Fraction(-99999, 10**5)]),
    st.sampled_from([0, 1, 4, -4, -6, 25, 400, -320, -400]),
)


@given(numbers, st.integers(1, 40), st.booleans())
def test_every_way_out_rounds_to_the_safe_side(c, dps, maximize):
    b = bound(c, "box", 1, dps, maximize=maximize)
    safe = -1 if maximize else 1
    context = Context(prec=dps, rounding=ROUND_FLOOR if maximize else ROUND_CEILING)
    assert Decimal(b.digits()) == context.divide(c.numerator, c.denominator)
    assert c == 0 or len(Decimal(b.digits()).as_tuple().digits) == dps
    assert safe * exact(b.value) >= safe * b.as_fraction() >= safe * c
    assert safe * float(b) >= safe * c > safe * math.nextafter(float(b), -safe * math.inf)
    for value in (b.value, pickle.loads(pickle.dumps(b.value)), copy.deepcopy(b.value)):
        assert (str(value), f"{value}", f"{value:.1g}", float(value)) == (b.digits(), b.digits(), b.digits(1), float(b))
        assert repr(value) == f"mpf('{b.digits()}')"


def test_the_value_is_an_mpf_that_never_shows_a_number_under_the_minimum():
    value = bound("1/3+x^2", BinaryCube(1), 1).value
    assert isinstance(value, mpmath.mpf)
    least = Fraction(4, 3)
    assert least < Fraction(str(value)) < least + Fraction(1, 10**29)
    assert least < float(value) == np.array([value], dtype=float)[0]
    assert type(value - 1) is mpmath.mpf


def test_text():
    b = bound(MOTZKIN, "ball", 30, 20)
    assert str(b).splitlines()[0] == "min f <= 0.51005021337195143218"
    assert all(part in str(b) for part in (MOTZKIN, "Ball(2)", "x, y", "r = 30", "all 20 digits"))
    assert f"{b}" == str(b)
    assert f"{b:.3g}" == b.digits(3) == "0.511"
    assert "0.51005021337195143218" in repr(b)


@pytest.mark.parametrize(
    ("c", "spec", "up", "down"),
    [
        ("1/3", ".3f", "0.334", "0.333"),
        ("-1e-9", "6.2f", " -0.00", " -0.01"),
        ("9.999", ".1f", "10.0", "9.9"),
        ("200/3", "<9.2e", "6.67e+1  ", "6.66e+1  "),
        (0, ".2f", "0.00", "0.00"),
    ],
)
def test_formats_round_to_the_safe_side(c, spec, up, down):
    assert [format(bound(c, "box", 0, maximize=maximize), spec) for maximize in (False, True)] == [up, down]


def test_maximum_is_worded_so():
    b = bound("x", [(-1, 1)], 1, 5, maximize=True)
    assert str(b).startswith("max f >= 0.57735\n")
    assert "lower bound on max f, rounded down" in str(b)


@pytest.mark.parametrize(
    "ask", [lambda b: b.digits(31), lambda b: b.digits(0), lambda b: f"{b:.40f}", lambda b: f"{b:%}"]
)
def test_no_digit_is_given_that_was_not_proved(ask):
    with pytest.raises(InputError):
        ask(bound("x", "box", 2))


def test_html_keeps_names_as_text():
    page = bound(sympy.Symbol("<b>") ** 2, "box", 2)._repr_html_()
    assert "<mi>&lt;b&gt;</mi>" in page
    assert "<b>" not in page


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda b: pickle.loads(pickle.dumps(b))])
def test_copies_keep_every_digit(clone):
    b = bound("x^3 - x*y", "simplex", 2, 5000)
    twin = clone(b)
    assert (twin, hash(twin), str(twin), exact(twin.value)) == (b, hash(b), str(b), exact(b.value))
    assert twin.eigenvalue_enclosure == b.eigenvalue_enclosure
    assert clone(twin).density.g == b.density.g == clone(b).density.g
    with pytest.raises(AttributeError):
        twin.r = 3


@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_global_state_neither_matters_nor_changes(method):
    usual = bound(MOTZKIN, "ball", 5, 80, method=method)
    state = pickle.dumps(np.random.get_state())  # noqa: NPY002
    with mpmath.workprec(7), flint.ctx.workprec(9):
        b = bound(MOTZKIN, "ball", 5, 80, method=method)
        assert exact(b.value) == exact(usual.value)
        assert (mpmath.mp.prec, flint.ctx.prec) == (7, 9)
    assert isinstance(b.value, mpmath.mpf)
    assert (b, b.eigenvalue_enclosure) == (usual, usual.eigenvalue_enclosure)
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002


def test_threads():
    def run(job):
        r, dps, method = job
        return bound(MOTZKIN + " + x/3", "ball", r, dps, method=method).eigenvalue_enclosure

    jobs = [(r, dps, method) for dps in (10, 300) for r, method in ((3, "mpmath"), (9, "auto"), (50, "auto"))] * 2
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(run, jobs)) == list(map(run, jobs))


def test_progress_shows_only_when_asked_in_a_pipe(capsys):
    bound(MOTZKIN, "ball", 5)
    assert capsys.readouterr() == ("", "")
    bound(MOTZKIN, "ball", 5, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "forming the pencil" in err
