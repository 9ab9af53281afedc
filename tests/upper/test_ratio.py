"""The family for quotients."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from support import DATA, EVERY_DOMAIN, assert_promises, cusp, overlap, written

import exactub
from exactub import InputError, LimitError, VerificationError, bound, integrate, verify
from exactub._cli.main import main


@pytest.mark.parametrize("domain", [*EVERY_DOMAIN, exactub.Moments(2, cusp)], ids=repr)
def test_it_is_a_quotient_of_integrals(domain, path):
    p, q = f"x1^3 - x{domain.dimension} + 7", f"2 + x1^2 + x{domain.dimension}^2/3"
    b = bound(f"({p})/({q})", domain, 1, family="ratio")
    assert_promises(b)
    top, bottom = (integrate(f"({own})*({b.density.g})^2", domain, variables=b.variables) for own in (p, q))
    lo, hi = map(sympy.Rational, b.eigenvalue_enclosure)
    assert lo <= sympy.N(top / bottom, 70) <= hi + sympy.Rational(1, 10**60)
    b.save(path)
    assert verify(path).mean <= b.as_fraction()


def test_an_entry_errs_by_all_the_moments_in_it():
    b = bound("(3*x - 2*y)/(2 + y)", exactub.LpBall(2, orthants="*+"), 1, family="ratio")
    near = b.density._exact.space.nearby(b.f, 10)
    assert (near.error * 2**10, near.moment_error * 2**10) == (5, 3)


def test_a_polynomial_has_the_usual_bound():
    assert bound("x^3 - x*y", "ball", 4, family="ratio").digits() == bound("x^3 - x*y", "ball", 4).digits()


@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_a_negative_denominator_and_a_maximum(method):
    b = bound("x/(y - 2)", "ball", 4, family="ratio", maximize=True, method=method)
    assert str(b.density.weight) == "-y + 2"
    assert overlap(
        b.eigenvalue_enclosure, [-x for x in bound("x/(2 - y)", "ball", 4, family="ratio").eigenvalue_enclosure[::-1]]
    )
    assert 3 * b.as_fraction() ** 2 < 1
    assert pickle.loads(pickle.dumps(b)).density.expectation(b.f) >= b.as_fraction()


@pytest.mark.parametrize("domain", ["ball", "x^2 + y^2 <= 1, y >= 0"])
def test_the_density(domain):
    b = bound("(x + y)/(3/2 + x)", domain, 3, family="ratio")
    points = b.density.sample(20_000, rng=0)
    values = points.sum(axis=1) / (1.5 + points[:, 0])
    assert abs(values.mean() - float(b)) < 4 * values.std() / np.sqrt(len(values))
    assert b.density([0.25, 0.5]) == pytest.approx(float(b.density.to_sympy().subs({"x": 0.25, "y": 0.5})), rel=1e-9)


@pytest.mark.parametrize("h", ["sin(x)", "abs(x - 1/3)", "x^2"])
@pytest.mark.parametrize("f", ["x/(1 + x^2)", "x^2/(1 + x^3)"])
def test_other_means(f, h):
    density = bound(f, "box", 2, family="ratio").density
    x = sympy.Symbol("x")
    parts = (sympy.Integral(sympy.sympify(h) * density.to_sympy(), (x, *ends)) for ends in ((0, "1/3"), ("1/3", 1)))
    assert float(density.expectation(h)) == pytest.approx(float(sum(part.evalf() for part in parts)), rel=1e-12)


@pytest.mark.parametrize(
    ("f", "message"),
    [
        ("x/(y - 1/2)", "must keep one sign"),
        ("x/(y - 1)", "0 at x = 0, y = 1"),
        ("x/((y - 1/3)^2 - 1e-30)", "must keep one sign"),
        ("exp(x)/(2 + y)", "needs a quotient of polynomials"),
    ],
)
def test_refusals(f, message):
    with pytest.raises(InputError, match=message):
        bound(f, "ball", 1, family="ratio")


def test_the_certificate_proves_the_sign(path):
    record = json.loads((DATA / "certificate-3-ratio.json").read_text("utf-8"))
    assert verify(DATA / "certificate-3-ratio.json").mean <= Fraction(record["bound"])
    with pytest.raises(VerificationError, match="denominator is positive"):
        verify(written(path, record | {"domain": record["domain"] | {"radius": "3"}}))
    one = [[[0, 0], "1"]]
    with pytest.raises(InputError, match="not that of f"):
        verify(written(path, record | {"density": record["density"] | {"denominator": one}}))


def test_the_usual_family_points_to_it():
    f = "x1/(2 + " + " + ".join(f"x{i}*x{i + 1}/9" for i in range(1, 12)) + ")"
    with pytest.raises(LimitError, match="family='ratio'"):
        bound(f, "box", 1)
    assert 0 < bound(f, "box", 1, family="ratio") < 0.1


def test_a_study_resumes(tmp_path, capsys):
    words = ["hierarchy", "x/(2 + y)", "--domain", "ball", "-r", "1..3", "--family", "ratio"]
    for _ in range(2):
        assert main([*words, "--checkpoint", str(tmp_path / "study")]) == 0
        assert bound("x/(2 + y)", "ball", 3, family="ratio").digits() in capsys.readouterr().out
