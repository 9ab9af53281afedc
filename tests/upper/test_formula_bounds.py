"""Bounds for functions that are no rational polynomials."""

import threading
from fractions import Fraction
from functools import partial

import flint
import mpmath
import pytest
import sympy
from hypothesis import given, settings, strategies as st
from support import (
    BOUNDED,
    CELLS,
    assert_encloses,
    assert_matches,
    assert_promises,
    cusp,
    domain_of,
    family_of,
    formulas,
    overlap,
    reference,
)

import exactub
from exactub import (
    Ball,
    BinaryCube,
    Box,
    InputError,
    LimitError,
    Moments,
    Polytope,
    PrecisionError,
    Simplex,
    Sphere,
    bound,
    problems,
)
from exactub._basis.contract import Integrand
from exactub._basis.integrals import means_times
from exactub._domains.domain import measure_of
from exactub._poly.algebra import to_mpoly
from exactub._problems.nearby import nearby
from exactub._problems.posing.pose import pose
from exactub._upper import inexact
from exactub._upper.families import contract
from exactub._upper.families.catalog import FAMILIES

LINE = [(-1, 1)]
PI = "3.1415926535897932384626433832795028841971693993751058209749"
FLAT = [domain for domain in BOUNDED if measure_of(domain).uniform]


def same_bound(a, b):
    assert_promises(a)
    assert overlap(a.eigenvalue_enclosure, b.eigenvalue_enclosure)


@pytest.mark.parametrize("case", reference("formulas-and-products.json"), ids=lambda case: case["name"])
def test_reference_values(case, path):
    b = bound(case["f"], domain_of(case["domain"]), case["r"], 40, family=family_of(case))
    assert_matches(b, case["value"], case["digits"])
    b.save(path)
    assert b.eigenvalue_enclosure[0] <= exactub.verify(path).mean <= b.as_fraction()
    loaded = exactub.load(path)
    assert str(loaded).replace("<table>", "example_one").partition("proved")[0] == str(b).partition("proved")[0]
    assert loaded.eigenvalue_enclosure == b.eigenvalue_enclosure


@pytest.mark.parametrize("domain", BOUNDED, ids=repr)
@pytest.mark.parametrize("disguise", ["sin(x1)^2 + cos(x1)^2", "exp(x1 - x{n})*exp(x{n})/exp(x1)", "sqrt(2)*sqrt(8)/4"])
def test_a_polynomial_in_disguise(domain, disguise):
    plain = f"x1^3 - x1*x{domain.dimension}/3 + x1/7 + 1/9"
    if domain.dimension > 2:
        disguise = disguise.replace("x1 - x{n}", "x1 - 1").replace("x{n}", "1")
    expected = bound(plain, domain, 2, 12)
    b = bound(f"({disguise.format(n=domain.dimension)})*({plain})", domain, 2, 12)
    same_bound(b, expected)
    assert b.digits() == expected.digits()


@given(st.integers(1, 30), st.integers(5, 120))
def test_the_digits_of_a_disguised_x(r, dps):
    assert bound("(sin(x)^2 + cos(x)^2)*x", LINE, r, dps).digits() == bound("x", LINE, r, dps).digits()


@pytest.mark.parametrize("domain", FLAT, ids=repr)
@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_kinks_that_cancel_give_the_exact_pencil(domain, method):
    last = f"x{domain.dimension}"
    kinks = f"max(x1 + {last}/3, 1/2, 1/2) + min(x1 + {last}/3, 1/2) + abs(x1 - 1/4)^2"
    plain = f"x1 + {last}/3 + 1/2 + (x1 - 1/4)^2"
    assert exactub.matrices(kinks, domain, 2).A == exactub.matrices(plain, domain, 2).A
    same_bound(bound(kinks, domain, 2, method=method), bound(plain, domain, 2))


@pytest.mark.parametrize(
    ("f", "domain", "integral"),
    [
        ("|x|", "[-1,2]", "5/2"),
        ("max(|x|, |y|, |z|)", "[-1,1]^3", 6),
        ("||x| - 1|*y + min(x, y)", "[-2,2]x[0,1]", "-1/6"),
        ("|x - y|", "simplex", "1/6"),
        ("|x - y|", Polytope([(1, 0), (0, 1)]), sympy.sqrt(2) / 2),
        ("|x|", "ball", 1),
        ("|x + 2| + y^2", "ball", 9 * sympy.pi / 4),
        ("|x + y + z|", BinaryCube(3), "3/2"),
        ("|x - 1/2|", Sphere(1), 2),
        ("x^2*sqrt(2)", [(0, "pi")], sympy.sqrt(2) * sympy.pi**3 / 3),
        ("x*y", Box([(0, "pi"), (1, 2)], "chebyshev"), 3 * sympy.pi / 4),
        ("1 + 0*x*y", problems.example_one, 1 - sympy.pi / 4),
    ],
    ids=str,
)
def test_exact_integrals(f, domain, integral):
    assert sympy.expand(exactub.integrate(f, domain) - sympy.S(integral)) == 0


def test_a_kink_has_an_exact_bound():
    assert bound("|x|", LINE, 0).eigenvalue_enclosure == (Fraction(1, 2),) * 2
    assert bound("|x| - 1/2", LINE, 0).digits() == "0"
    for r in (1, 2, 7):
        enclosure = bound("|x - 1/3| - x", [(-1, 2)], r).eigenvalue_enclosure
        for basis in ("monomial", "orthogonal"):
            assert_encloses(exactub.matrices("|x - 1/3| - x", [(-1, 2)], r, basis=basis), enclosure)


def tiny():
    return mpmath.mpf("1e-12")


@pytest.mark.parametrize(
    ("f", "domain", "mean"),
    [
        ("1/(3/2 - x - y)", "simplex", lambda: 3 * mpmath.log(3) - 2),
        ("sqrt(2 - x^2 - y^2)", "ball", lambda: (4 * mpmath.sqrt(2) - 2) / 3),
        ("exp(z) + 0*x*y", "sphere", lambda: mpmath.sinh(1)),
        ("cos(3*x)", Box(LINE, "chebyshev"), lambda: mpmath.besselj(0, 3)),
        ("log(x + 1e-12)", "box", lambda: (1 + tiny()) * mpmath.log1p(tiny()) - tiny() * mpmath.log(tiny()) - 1),
        ("exp(-x^2 - y^2 - z^2)", "[-50,50]^3", lambda: (mpmath.sqrt(mpmath.pi) / 100) ** 3),
        ("sin(x)*|y - 1|", [(0, "pi"), (0, "e")], lambda: (1 + (mpmath.e - 1) ** 2) / mpmath.e / mpmath.pi),
        ("sin(10^40 + x)", "box", lambda: mpmath.cos(10**40) - mpmath.cos(10**40 + 1)),
        (f"x + log(pi - {PI})", "box", lambda: 0.5 + mpmath.log(mpmath.pi - mpmath.mpf(PI))),
        ("(x - 2)^y", [(0, 1), (3, 3)], lambda: mpmath.mpf(-15) / 4),
        ("1/x + exp(x*y)", BinaryCube(2), lambda: mpmath.cosh(1)),
        ("x^y", [(1, 2), (3, 3)], lambda: mpmath.mpf(15) / 4),
        ("pi*x", Moments(2, cusp), lambda: 3 * mpmath.pi / 4),
        (
            "x^2 + 1",
            Moments(1, lambda k: sympy.gamma(sympy.Rational(k[0] + 1, 4))),
            lambda: 1 + mpmath.gamma(0.75) / mpmath.gamma(0.25),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_bound_of_order_0_is_the_mean(f, domain, mean):
    with mpmath.workdps(150):
        value = mpmath.nstr(mean(), 50)
    for maximize in (False, True):
        b = bound(f, domain, 0, 20, maximize=maximize)
        assert b.eigenvalue_enclosure[0] <= Fraction(value) <= b.eigenvalue_enclosure[1]
        assert_promises(b)


@pytest.mark.parametrize("domain", [Box([(0, 2)]), Box([(0, 1), (-1, 2)], (1, "1/2")), Simplex(2), Ball(2)], ids=repr)
@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_the_schmuedgen_family(domain, method, path):
    plain = f"x1 - x1*x{domain.dimension}/3 - x{domain.dimension}^2"
    hidden = "sin(99*x1)^2 + cos(99*x1)^2" if domain.dimension == 1 else "exp(x1*x2)*exp(-x1*x2)"
    for maximize in (False, True):
        b = bound(f"({plain})*({hidden})", domain, 2, 10, family="schmuedgen", method=method, maximize=maximize)
        same_bound(b, bound(plain, domain, 2, 10, family="schmuedgen", maximize=maximize))
    b.save(path)
    assert exactub.verify(path).mean >= b.as_fraction()


@pytest.mark.parametrize("domain", CELLS, ids=repr)
@pytest.mark.parametrize("method", ["auto", "mpmath"])
def test_the_pencil_from_moments_is_the_pencil(domain, method):
    problem = pose(f"x1^5 - x1*x{domain.dimension}/3 + 1/7", domain)
    integrand = Integrand(partial(means_times, problem.measure.means, to_mpoly(problem.f)))
    family = FAMILIES["schmuedgen" if problem.region.inequalities else "sos"]
    for space in family.spaces(problem, 3, method, 30):
        for found, expected in zip(space.pencil(integrand).matrices(), space.pencil(problem.f).matrices(), strict=True):
            assert (found == expected).all()


@pytest.mark.parametrize(("f", "domain"), [("sin(x)", "box"), ("x", [(0, "pi")]), ("x*y", problems.example_one)])
def test_the_pushforward_family_needs_a_rational_problem(f, domain):
    with pytest.raises(InputError, match="rational"):
        bound(f, domain, 2, family="pushforward")


@pytest.mark.parametrize(
    ("f", "domain", "message"),
    [
        ("x + 1/x", "box", r"^1/x is not analytic at or very near x = 0;"),
        ("y*log(x)", "box", r"^log\(x\) is not analytic at or very near x = 0;"),
        ("0*log(x)", "box", r"^log\(x\)"),
        ("x^(1/3)", [(-2, -1)], "not analytic"),
        ("tan(x)", [(0, 2)], r"x = 1\.5708;"),
        ("1/(x - 3)", [(0, "pi")], r"^1/\(x - 3\) is not analytic at or very near x = 3;"),
        ("sin(x)/x", LINE, r"^1/x"),
        ("acos(x)", "box", "x = 1;"),
        ("1/(x + y - 1)", "simplex", "not analytic"),
        ("1/max(x, 0)", LINE, r"^1/max\(x, 0\)"),
        ("20 - 20*exp(-0.2*sqrt((x^2 + y^2)/2))", "[-5,5]^2", "x = 0, y = 0; .* abs, max and min of affine forms"),
        ("abs(x^2 - y)", "box", "curved"),
        ("max(sin(x), 1/2)", "box", "curved"),
        ("|x| + y", "ball", "Lebesgue measure"),
        ("|x|", Box(LINE, "chebyshev"), "Lebesgue measure"),
        ("x*sqrt(-2)", "box", r"sqrt\(-2\) has no real value"),
        ("x*log(-2)", Moments(2, cusp), "no real value"),
        ("sin(x)", Moments(2, cusp), "only by its moments"),
    ],
    ids=str,
)
def test_refusals_name_the_part_and_the_place(f, domain, message):
    with pytest.raises(InputError, match=message):
        bound(f, domain, 1)


@pytest.mark.parametrize(
    ("f", "domain"),
    [
        ("sin(1e6*x)", Box(LINE, "chebyshev")),
        ("sin(10^50000 + x)", "box"),
        ("exp(200000 + x)*exp(200000 + x^2)", "box"),
        ("pi*x^1000", [(0, "1e200")]),
    ],
)
def test_what_is_too_steep_or_too_large_is_a_limit(f, domain):
    with pytest.raises(LimitError, match=r"varies too fast|rescale"):
        bound(f, domain, 1, 5)


@pytest.mark.parametrize("call", [exactub.integrate, lambda f, domain: exactub.matrices(f, domain, 1)])
def test_what_is_irrational_is_not_given_as_exact(call):
    with pytest.raises(InputError, match="cannot be given exactly"):
        call("sin(x)", "box")


@pytest.mark.parametrize(
    ("f", "domain"), [("sin(x)", LINE), ("x - pi/2", [(0, "pi")]), ("x - y", problems.example_one)]
)
def test_a_bound_that_cannot_be_told_from_0(f, domain, path):
    with pytest.raises(PrecisionError, match=r"told from 0.*Proved: min f <= f\^\(r\) <= \S+e-\d\d\d, and .* least -"):
        bound(f, domain, 0)
    b = bound(f, domain, 0, enclose=False)
    assert b.eigenvalue_enclosure is None
    assert 0 < b.as_fraction() < Fraction(1, 10**100)
    b.save(path)
    assert 0 <= exactub.verify(path).mean <= b.as_fraction()


def test_a_tiny_bound_gets_all_its_digits():
    assert_matches(bound("sin(x) + 1e-200", LINE, 0), "1e-200", 30)
    assert_matches(bound("sin(x) + 1e-25", LINE, 0), "1e-25", 30)


@pytest.mark.parametrize("shift", [1, -1])
def test_the_error_of_the_stand_in_is_in_the_enclosure(shift, monkeypatch, path):
    """The stand-in is off by all of its error, and that is as large as is allowed."""

    def spoiled(f, domain, r, bits):
        error = Fraction(1, 10**16)
        near = nearby(pose(f"x + {shift * error}", domain).f, domain, r, bits)
        return near._replace(error=flint.fmpq(1, 10**16))

    monkeypatch.setattr(contract, "nearby", spoiled)
    b = bound("x + 0*pi", [(0, "2/3")], 0, 5)
    assert b.eigenvalue_enclosure[0] < Fraction(1, 3) < b.eigenvalue_enclosure[1]
    monkeypatch.setattr(inexact, "GUARD", 50)
    with pytest.raises(PrecisionError, match="closely enough"):
        bound("x + 0*pi", [(0, "2/3")], 0, 5)


def test_widening_goes_outwards():
    third = flint.fmpq(1, 3)
    error = flint.fmpq(1, 1000)
    found = inexact._widened(inexact.Found(third, third, None), error, flint.fmpq(0), 5)
    assert found.lower <= third - error
    assert found.upper >= third + 2 * error


@settings(max_examples=12)
@given(formulas(1), st.integers(1, 4))
def test_a_bound_lies_between_the_minimum_and_the_mean(text, r):
    b = bound(f"{text} + 1/7", [(-1, 2)], r, 8, variables="x1")
    least = min(b.f(Fraction(k, 50)) for k in range(-50, 101))
    assert least - Fraction(1, 100) <= b.as_fraction()
    assert b.eigenvalue_enclosure[0] <= bound(b.f, b.domain, r - 1, 8).as_fraction()


def test_threads_and_flints_precision_do_not_matter():
    def digits(dps):
        found[dps] = bound("exp(x)*cos(3*x)", [(0, "pi")], 4, dps).digits()

    found = {}
    threads = [threading.Thread(target=digits, args=[dps]) for dps in (10, 60, 200)]
    with flint.ctx.workprec(7):
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert flint.ctx.prec == 7
    assert found == {dps: bound("exp(x)*cos(3*x)", [(0, "pi")], 4, dps).digits() for dps in (10, 60, 200)}
