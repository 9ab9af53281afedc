"""Domains as people write them."""

import contextlib
import json

import pytest
import sympy
from hypothesis import given, settings, strategies as st
from release.observe import run_command
from support import written

import exactub
from exactub import Ball, BinaryCube, Box, Ellipsoid, ExactubError, InputError, Polygon, Polytope, Simplex, Sphere
from exactub._problems.posing.pose import pose

x, y = sympy.symbols("x y")
BOX = Box([(0, 2), (-1, 1)])
TEXTS = [
    *((text, BOX) for text in ("0<=x<=2, -1<=y<=1", "-1 ≤ y ≤ 1 and 2 ≥ x ≥ 0", "0<x<2 && y>=-1 && y<=1 && y<=5")),
    *((text, BOX) for text in ("x in [0,2], y in (-1, 1)", "x ∈ [0,2]; y=[-1,1]", "x=0..2, y = -1 .. 1.0")),
    *((text, BOX) for text in ("{x,0,2}, {y,-1,1}", "{{x, 0, 2}, {y, -1, 1}}", "(x>=0) & (x<=2) & (y^2<=1)")),
    *((text, BOX) for text in (r"$0 \le x \leq 2, \quad y \in [-1,1]$", "[0 <= 2x <= 4, -1 <= y, y <= 1]")),
    (r"[0,2]\times[-1,1]", BOX),
    *((text, BOX) for text in ("x>0,y>-1,x<2;y<1", "0<=x<=2, -1<=y<=1 # or so, x<=1", "0<=2 x<=4, y=-1..1")),
    *((text, Box([(-1, 1)] * 2)) for text in ("x, y in [-1,1]", "[-1,1]**2", "[-1,1]^{2}", "[-1,1]²")),
    ("-pi <= x <= pi/2, y = 3", Box([("-pi", "pi/2"), (3, 3)])),
    ("x^2+y^2<=1", Ball(2)),
    ("(x-1)^2 + y^2 < 2", Ball(2, (1, 0), radius_squared=2)),
    ("x^2 + 4y^2 <= 1", Ellipsoid([[1, 0], [0, 4]])),
    ("x^2+y^2=1", Sphere(2)),
    ("x^2 + y^2 == 3", Sphere(2, radius_squared=3)),
    *((text, Simplex(2)) for text in ("x>=0, y>=0, x+y<=1", "x,y >= 0, x+y<=1", "0 <= x, x + y <= 1, 0 <= y")),
    ("0 <= x <= y <= 1", Simplex([(0, 0), (0, 1), (1, 1)])),
    ("x>=0, y>=0, x+y=1", Polytope([(0, 1), (1, 0)])),
    ("x^2 = x, y(1 - y) = 0", BinaryCube(2, (0, 1))),
    ("x^2 = 1, 0 <= y <= 2", BinaryCube(1) * Box([(0, 2)])),
    ("Ball(1) x [0,2]", Ball(1) * Box([(0, 2)])),
    ("Gaussian(1, mean=1/2)^2", exactub.Gaussian(1, "1/2") * exactub.Gaussian(1, "1/2")),
]


@pytest.mark.parametrize(("text", "domain"), TEXTS, ids=[text for text, _ in TEXTS])
def test_text_in_python_in_a_file_and_on_the_command_line(text, domain, tmp_path):
    problem = pose("y - x/3", text)
    assert (problem.domain, problem.f.variables) == (domain, ("x", "y"))
    file = written(tmp_path / "a.toml", f"f = 'y - x/3'\ndomain = '{text}'")
    assert exactub.read_problem(file).domain == domain
    assert json.loads(run_command("bound", "y - x/3", "--domain", text, "-r", "0", "--json")[1])["domain"] == repr(
        domain
    )


@pytest.mark.parametrize(
    ("given", "domain"),
    [
        (["x >= 0", "y >= 0", "x + y <= 1"], Simplex(2)),
        ([x >= 0, y >= 0, x + y <= 1], Simplex(2)),
        ((x >= 0) & (x <= 2) & (y**2 <= 1), BOX),
        (["0 <= x <= 2", sympy.Contains(y, sympy.Interval(-1, 1))], BOX),
        (sympy.Eq(x**2 + y**2, 1), Sphere(2)),
        (sympy.Interval(0, 2) * sympy.Interval.open(-1, 1), BOX),
        ([sympy.Interval(0, 2), sympy.Interval(-1, 1)], BOX),
        ({"x": sympy.Interval(0, 2), "y": (-1, 1)}, BOX),
        (sympy.Interval(0, sympy.pi) ** 2, Box([(0, "pi")] * 2)),
        (sympy.Circle((1, 0), sympy.sqrt(2)), Ball(2, (1, 0), radius_squared=2)),
        (sympy.Ellipse((0, 0), 1, sympy.Rational(1, 2)), Ellipsoid([[1, 0], [0, 4]])),
        (sympy.Polygon((0, 0), (3, 0), (1, 1), (0, 3)), Polygon([(0, 0), (3, 0), (1, 1), (0, 3)])),
    ],
    ids=str,
)
def test_lists_and_sympys_sets(given, domain):
    assert pose(y - x / 3, given).domain == domain
    assert exactub.moment(given, (1, 2)) == exactub.moment(domain, (1, 2))


def test_the_names_say_which_side_is_whose():
    assert exactub.bound("temp - p", "300 <= temp <= 400, p in [1, 3]", 0).as_fraction() == 348
    assert exactub.bound(lambda temp, p: temp - p, "p in [1, 3], temp = 300..400", 0).as_fraction() == 348
    assert pose("x", "0<=x<=2, -1<=y<=1", "y x").domain == Box([(-1, 1), (0, 2)])
    assert pose("pi", "0 <= pi <= 2", "pi").domain == Box([(0, 2)])
    assert pose("t", sympy.Interval(0, 2)).domain == Box([(0, 2)])


@pytest.mark.parametrize("domain", ["0<=w<=1, 2<=h<=3", "0<=y<=1, 2<=x<=3", "x1^2+x3^2<=1, 2<=x2<=3"])
def test_positions_need_an_order_that_is_beyond_doubt(domain):
    n = pose(1, domain).domain.dimension
    first = (1,) + (0,) * (n - 1)
    for call in (lambda: pose(lambda v: v[0], domain), lambda: pose({first: 1}, domain)):
        with pytest.raises(InputError, match="comes first"):
            call()
    with pytest.raises(InputError, match="comes first"):
        exactub.moment(domain, first)


def test_positions_in_a_plain_order_and_other_spellings_of_a_name():
    assert exactub.bound(lambda v: v[1], "0<=x<=1, 2<=y<=4", 0).as_fraction() == 3
    assert exactub.bound({(0, 1): 1}, "0<=w<=1, 2<=h<=4", 0, variables="w h").as_fraction() == 3
    assert exactub.bound({(0, 1): 1}, "w=[0,1],h=[2,4]", 0).as_fraction() == 3
    assert exactub.bound(lambda x_2, x_1: x_2, "0<=x_1<=1, 2<=x_2<=4", 0).as_fraction() == 3


@pytest.mark.parametrize("f", ["2^xy", "e^-xy", "1/xy", "sin xy"])
def test_a_product_of_names_is_split_only_where_it_binds_as_one(f):
    with pytest.raises(InputError, match=r"may|no brackets"):
        pose(f, "x=[1,2],y=[2,3]")


def test_the_factors_of_a_product_keep_their_variables():
    b = exactub.bound("x*z + y", "x^2 + z^2 <= 1, 2 <= y <= 4", 2)
    assert (b.variables, b.domain) == (("x", "z", "y"), Ball(2) * Box([(2, 4)]))
    assert b.digits() == exactub.bound("x*y + z", b.domain, 2).digits()
    with pytest.raises(InputError, match="in the order x, z, y"):
        pose("x", "x^2 + z^2 <= 1, 2 <= y <= 4", "x y z")


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ("x >= 0, y >= 0", "nothing bounds x from above.*Exponential"),
        ("x in [0, inf]", "nothing bounds x from above"),
        ("-1 <= x, y <= 1", "share both ends"),
        ("0<=x,y,z<=1, x+y+z<=1, x-y<=1/2, x-z<=1/2", "share both ends"),
        ("0<x,y≤1, x-y<=1/2, y-x<=1/2", "share both ends"),
        ("-1<=x,y<=pi,x<=2,y>=-2", "share both ends"),
        ("-2<=x<=2 -1<=y<=1", "one condition or two"),
        ("-2<=x<=2 × -1<=y<=1", "one condition or two"),
        ("0<=x<=1 y>=0, y<=1", "one condition or two"),
        ("x<=1 y<=1, x>=0, y>=0", "one condition or two"),
        ("x in (0,0), y in [0,1]", "no room"),
        ("x in (0,1), 0<=y<=1, x+y<=0", "strict"),
        ("x in [0;1,2]", "not understood"),
        ("x, y, 0 <= z <= 1", "no condition"),
        ("0 <= x <= 1, y", "no condition"),
        ("0 <= x <= 1 or 2 <= x <= 3", "'or'"),
        ("x != 0, 0 <= x <= 1", "'!='"),
        ("x in {0, 1}", "not understood"),
        ("x = 0...1", "not understood"),
        ("1 <= x <= 0", "empty"),
        ("0 < x < 0", "no room"),
        ("x + y < 0, x + y >= 0, 0 <= x <= 1", "strict"),
        ("0 <= x <= 1", "f uses y"),
        ("x^2 + y^2 <= 1, x >= 1/2", "cuts the set"),
        ("x^4 + y^6 <= 1", "degree is above 2"),
        ("x^2 + pi*y^2 <= 1", "is not understood"),
        ("0 <= x <= 1, 0 <= y <= x +", "in 'x \\+' of the domain"),
        ("0 <= 1", "no variable"),
        ((x > 0) | (y > 0), "sympy's Or"),
        (sympy.Ne(x, 0), "sympy's Unequality"),
        (sympy.Interval(0, sympy.oo) ** 2, "real"),
    ],
    ids=str,
)
def test_nothing_is_guessed(domain, message):
    with pytest.raises(InputError, match=message):
        pose("x*y", domain)


PIECES = [*"xy01-+^,;()[]{}<>= ", "<=", " in ", "..", " and ", "0<=x<=1", "pi", "Ball(1)", "\n", "²", "&"]


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_gives_a_domain_or_one_of_our_errors(text):
    with contextlib.suppress(ExactubError):
        domain = pose(1, text).domain
        assert pose(1, repr(domain)).domain == domain
