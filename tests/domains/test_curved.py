"""Parts of p-norm balls, sets between graphs, and polygons and simplices with irrational vertices."""

import json
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from matplotlib.figure import Figure
from support import CURVED, assert_matches, assert_promises, overlap, polynomials, reference, written

import exactub
from exactub import (
    Ball,
    BetweenGraphs,
    Box,
    InputError,
    LpBall,
    Polygon,
    Simplex,
    VerificationError,
    bound,
    integrate,
    minimize,
    moment,
    verify,
)
from exactub._domains.domain import region_of

OCTAGON = sympy.RegularPolygon((0, 0), 1, 8)
CUSP = BetweenGraphs({"x": (0, 1), "y": (0, "x^2")})


@pytest.mark.parametrize("case", reference("curved-and-ratios.json"), ids=lambda case: case["name"])
def test_reference_values(case, path):
    b = bound(case["f"], case["domain"], case["r"], 38, family="ratio" if case["group"] == "ratio" else "sos")
    assert_matches(b, case["value"], 38)
    b.save(path)
    assert verify(path).mean <= b.as_fraction()
    record = json.loads(path.read_text("utf-8"))
    with pytest.raises(VerificationError, match="does not prove its value"):
        verify(written(path, record | {"value": mpmath.nstr(mpmath.mpf(case["value"]) - 1e-12, 20)}))


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        ("x^2+y^2<=1, y>=0", LpBall(2, orthants="*+")),
        ("x^2+y^2<1, 0<y<2", LpBall(2, orthants="*+")),
        ("1/4<=x^2+y^2<=1", LpBall(2, inner_radius="1/2")),
        ("2*x^4+2*y^4<=32", LpBall(2, 4, radius=2)),
        ("(x-1)^2 + 4*y^2 <= pi; x <= 1", LpBall(2, center=(1, 0), weights=(1, 4), levels=(0, "pi"), orthants="-*")),
        ("abs(x)+abs(2*y)<=1", LpBall(2, 1, weights=(1, 2))),
        ("y^3-x^3<=1, x<=0, y>=0", LpBall(2, 3, orthants="-+")),
        ("sqrt(x)+sqrt(y)<=1, x>=0, y>=0", LpBall(2, "1/2", orthants="++")),
        ("x^2+y^2<=1, y>=0, 0<=z<=2", LpBall(2, orthants="*+") * Box([(0, 2)])),
        ("0<=x<=1, 0<=y<=x^2", CUSP),
        ("x^2<=y<=1", BetweenGraphs({"x": (-1, 1), "y": ("x^2", 1)})),
        ("y^2<=1, 0<=2*x<=y^2", BetweenGraphs({"x": (0, "y^2/2"), "y": (-1, 1)})),
        ("x>=0, y>=0, x<=1, y<=sqrt(3)*x", Simplex([(0, 0), (1, 0), (1, "sqrt(3)")])),
    ],
    ids=range(13),
)
def test_typed_conditions(text, domain):
    assert bound("x + 9", text, 0).domain == domain


@pytest.mark.parametrize(
    "text",
    [
        "x^3+y^3<=1",
        "x^3+y^3<=1, x>=0, y<=0",
        "x^2+y^2<=1, y>=1/2",
        "x^2+y^2<=1, y>=0, y<=1/2",
        "x^2+y^2>=1, y>=0",
        "x^2+y^4<=1",
        "x^4+y^4+x*y<=1",
        "x^4+y^4+x<=1",
        "x^2+y^2<=4, x^2+2*y^2>=1",
        "x^2+y^2<=4, (x-1)^2+y^2>=1",
        "x^4+y^4==1",
        "sqrt(x)+sqrt(y)<=1, x<=0, y>=0",
        "0<=x<=1, 0<=x*y<=1",
        "0<=x<=1, 0<=y<=x^2, y<=1/2",
        "x>=0, y>=0, y<=sqrt(3)*x",
        "x>=0, y>=0, x+y>=1, x+3*y>=sqrt(3), 3*x+y>=sqrt(3)",
    ],
)
def test_a_set_that_is_none_of_ours(text):
    with pytest.raises(InputError, match=r"(constraint|condition) .* is not understood.* Moments"):
        bound("x", text, 1)


def test_minimize_takes_conditions_as_constraints(path):
    m = minimize("x*y - y", "x^2+y^2<=1, y>=0", tol="1e-9")
    m.save(path)
    assert (verify(path).domain, len(verify(path).constraints)) == (None, 2)
    assert m == minimize("x*y - y", constraints="x^2+y^2<=1, y>=0", tol="1e-9")


@pytest.mark.parametrize(
    ("curved", "plain"),
    [
        (LpBall(3, center=(1, 0, -2), radius="sqrt(2)"), Ball(3, center=(1, 0, -2), radius_squared=2)),
        (LpBall(2, orthants=["+*", "-+", "--"], weights=(2, 3)), exactub.Ellipsoid([[2, 0], [0, 3]])),
        (LpBall(3, 1, orthants="+++"), Simplex(3)),
        (LpBall(1, "2/3", center=[1], radius=3, inner_radius=1, orthants="-"), Box([(-2, 0)])),
        (BetweenGraphs({"x1": (0, "1 - x2"), "x2": (0, 1)}), Simplex(2)),
        (Polygon([(0, 0), (0, "sqrt(2)"), ("pi", "sqrt(2)"), ("pi", 0)]), Box([(0, "pi"), (0, "sqrt(2)")])),
        (
            Simplex([("sqrt(2)*sqrt(8)", 1, 2), (0, 1, -1), (1, 3, 0), (2, -1, 1)]),
            Simplex([(4, 1, 2), (0, 1, -1), (1, 3, 0), (2, -1, 1)]),
        ),
        (
            Polygon([("sqrt(2)*sqrt(8)", 0), (1, 1), (0, 3), (-1, -2), (2, -1)]),
            Polygon([(4, 0), (1, 1), (0, 3), (-1, -2), (2, -1)]),
        ),
        (Simplex([("sqrt(2)",), (0,)]), Box([(0, "sqrt(2)")])),
    ],
    ids=range(9),
)
def test_the_same_set_in_two_ways(curved, plain):
    f = f"x1^3 - x1*x{plain.dimension}^2 + x{plain.dimension} + 9"
    assert overlap(bound(f, curved, 3).eigenvalue_enclosure, bound(f, plain, 3).eigenvalue_enclosure)
    assert abs(sympy.N(integrate(f, curved), 40) - sympy.N(integrate(f, plain), 40)) < 1e-35


def test_the_regular_octagon():
    typed = "-1<=x<=1, -1<=y<=1, -sqrt(2)<=x+y<=sqrt(2), -sqrt(2)<=x-y<=sqrt(2)"
    assert sympy.expand(integrate(1, typed) - 8 * (sympy.sqrt(2) - 1)) == 0
    assert moment(OCTAGON, (2, 0)) == (1 + 2 * sympy.sqrt(2)) / 6
    turned = bound("(x + y)/sqrt(2)", OCTAGON, 5)
    assert overlap(turned.eigenvalue_enclosure, bound("x", OCTAGON, 5).eigenvalue_enclosure)
    assert [turned.domain.contains(x) for x in [(1, 0), ("1.000000000000000000000000000000000001", 0)]] == [True, False]


@pytest.mark.parametrize("tol", ["1e-6", "1e-40"])
def test_a_bracket_at_an_irrational_vertex(tol):
    m = minimize("x + y", OCTAGON, tol=tol, starts=3)
    assert m.converged
    assert m.value**2 <= 2 <= m.lower**2


@pytest.mark.parametrize("root", ["sqrt(2)", "sqrt(3)", "-sqrt(2)", "-sqrt(3)"])
def test_the_cover_holds_an_irrational_end(root):
    near = Fraction(str(sympy.N(sympy.sympify(root), 70))) * (1 - Fraction(1, 10**60))
    region = region_of(Simplex([(0,), (root,)]))
    assert region.near(80, inside=False)[0].contains((near,))
    assert not region.near(80, inside=True)[0].contains((near * (1 + Fraction(1, 10**50)),))


def test_a_very_thin_triangle():
    (shape,) = region_of(Simplex([(0, 0), (1, 1), ("sqrt(2)", "sqrt(2) + 10^-40")])).shapes
    assert shape.contains((Fraction(1), 1 + Fraction(1, 10**41)))
    assert not shape.contains((Fraction(1), 1 + Fraction(1, 10**39)))


def test_a_rectangle_with_an_irrational_corner():
    rectangle = Polygon([(0, 0), ("sqrt(2)", 0), ("sqrt(2)", 1), (0, 1)])
    m = minimize("-x - y", rectangle, tol="1e-20", starts=2)
    assert (m.value + 1) ** 2 <= 2 <= (m.lower + 1) ** 2
    assert rectangle.contains((1, "1/2"))


def test_rational_sides_stay_exact():
    triangle = Simplex([(0, 0), (1, 0), ("1/2", "sqrt(3)/2")])
    assert exactub.prove("y >= 0", triangle).holds is True
    assert exactub.prove("y > 0", triangle).holds is False
    assert minimize("y - x", triangle, constraints="y <= 0", tol="1e-9").point[1] == 0
    notched = region_of(Polygon([(0, 0), (2, 0), (1, 1), ("sqrt(2)", 3), (0, 3)]))
    assert not any(shape.contains((Fraction(1), -Fraction(1, 10**90))) for shape in notched.near(80, inside=False))


@pytest.mark.parametrize(
    ("domain", "constraint"),
    [
        ([(0, "sqrt(2)")] * 2, "x >= 1.4142135623730950488016887242096980785"),
        (Simplex([(0, 0), (1, 0), ("1/2", "sqrt(3)/2")]), "x + y >= 1.3660254037844386467637231707529"),
    ],
    ids=range(2),
)
def test_a_set_that_is_thinner_than_the_rounding(domain, constraint):
    with pytest.raises(exactub.LimitError, match="no feasible point"):
        minimize("x + y", domain, constraints=constraint, max_work=10**6)


def test_a_mean_of_exactly_0():
    assert bound("x*y", LpBall(2, orthants="*+"), 0).eigenvalue_enclosure == (0, 0)


def test_rounded_polygons_lie_inside_and_around():
    region = region_of(Simplex([(0, 0), ("sqrt(2)", 0), (0, "sqrt(2)")]))
    (inner,), (outer,) = region.near(80, inside=True), region.near(80, inside=False)
    under = Fraction(int(sympy.floor(sympy.sqrt(2) * 10**60)), 2 * 10**60)
    over = under + Fraction(1, 10**60)
    assert outer.contains((under, under))
    assert not inner.contains((over, over))
    assert inner.contains((under - Fraction(1, 10**20),) * 2)


@pytest.mark.parametrize("domain", CURVED, ids=repr)
def test_certificates_and_plots(domain, path):
    b = bound(f"x1^3 - x1*x{domain.dimension}/3 + pi*x1/7", domain, 2, maximize=True)
    b.save(path)
    assert exactub.load(path) == b == pickle.loads(pickle.dumps(b))
    assert abs(verify(path).mean / b.as_fraction() - 1) < 1e-30
    if domain.dimension == 2:
        assert b.density.plot(Figure().subplots()).collections


@pytest.mark.parametrize("domain", [each for each in CURVED if each.dimension == 2], ids=repr)
@settings(max_examples=3)
@given(polynomials(2))
def test_methods_agree(domain, f):
    fast, direct = (bound(f | {(0, 0): 1000}, domain, 2, 20, method=method) for method in ("auto", "mpmath"))
    assert_promises(fast)
    assert overlap(fast.eigenvalue_enclosure, direct.eigenvalue_enclosure)


def test_samples_at_the_tip_of_a_cusp():
    b = bound("x", CUSP, 20)
    x = b.density.sample(4000, rng=0)[:, 0]
    assert abs(x.mean() - float(b)) < 4 * x.std() / np.sqrt(len(x))
    point = [Fraction(1, 2), Fraction(1, 8)]
    assert b.density(np.array(point, dtype=float)) == pytest.approx(
        float(b.density.to_sympy().subs(zip("xy", point, strict=True))), rel=1e-9
    )


def test_the_limits_are_proved_to_be_in_order(path):
    touching = BetweenGraphs({"x": (-1, 1), "y": (-1, 1), "z": (0, "(x - 1/3)^2 + y^2")})
    assert integrate(1, touching) == sympy.Rational(28, 9)
    with pytest.raises(InputError, match="false at x = 1/3"):
        BetweenGraphs({"x": (-1, 1), "y": ("1e-30", "(x - 1/3)^2")})
    bound("x", CUSP, 1).save(path)
    record = json.loads(path.read_text("utf-8"))
    record["domain"]["limits"][1][2] = [[[1, 0], "1"], [[0, 0], "-1/4"]]
    with pytest.raises(VerificationError, match="limits of y are in order"):
        verify(written(path, record))
    record["domain"]["proofs"] = [None, None]
    with pytest.raises(InputError):
        verify(written(path, record))


def test_the_limits_name_the_variables():
    sideways = BetweenGraphs({"y": (0, 1), "x": (0, "y^2")})
    assert (integrate("y", sideways), integrate("x", sideways)) == (integrate("x", CUSP), integrate("y", CUSP))
    with pytest.raises(InputError, match="would stand for"):
        bound("x*y*z", sideways * Box([(0, 1)]), 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LpBall(2, 0), "positive"),
        (lambda: LpBall(2, inner_radius=1), "no volume"),
        (lambda: LpBall(2, radius=1, levels=(0, 1)), "not both"),
        (lambda: LpBall(2, weights=(1, -1)), "unbounded"),
        (lambda: LpBall(2, orthants="+"), "for each of 2"),
        (lambda: LpBall(2, orthants=["*+", "+*"]), "overlap"),
        (lambda: BetweenGraphs({"x": (0, "y"), "y": (0, "x")}), "circle"),
        (lambda: BetweenGraphs({"x": (0, 1), "y": ("x", "x")}), "no room"),
        (lambda: BetweenGraphs({"x": (0, 1), "y": (0, "sin(x)")}), "no rational polynomial"),
        (lambda: BetweenGraphs([(0, 1)]), "two limits"),
        (lambda: Polygon([(0, 0), ("pi", 1), ("pi", 0), (0, 1)]), "may cross"),
        (lambda: Polygon([(0, 0), ("pi", "pi"), (1, 1)]), "encloses nothing"),
        (lambda: Simplex([(0, 0), ("sqrt(2)", 1), (2, "sqrt(2)")]), "no hyperplane"),
        (lambda: Simplex([(0,), ("pi",)], "chebyshev"), "only Lebesgue"),
        (lambda: bound("exp(x)", CUSP, 1), "must be a polynomial"),
        (lambda: bound("abs(x)", OCTAGON, 1), "must be a polynomial"),
        (lambda: exactub.matrices("x", OCTAGON, 1), "needs rational moments"),
    ],
    ids=range(17),
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()
