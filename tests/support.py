"""Problems and independent exact checks that the tests share."""

import copy
import functools
import json
import operator
import time
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
from flint import arb, fmpq, fmpq_mat, fmpq_mpoly_ctx
from hypothesis import strategies as st

import exactub
from exactub import (
    Ball,
    BetweenGraphs,
    BinaryCube,
    Box,
    DisjointUnion,
    Ellipsoid,
    Exponential,
    Gaussian,
    LpBall,
    Moments,
    Polygon,
    Polytope,
    Product,
    Simplex,
    Sphere,
)
from exactub._domains.geometry.points import height
from exactub._domains.geometry.region import Corners, SphereShape

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"

# Every test that takes a `domain` from this list is part of the suite that all domains must pass.
BOUNDED = [
    Box([(0, 1)]),
    Box([(-1, 1), ("1/3", 2)]),
    Box([(-2, 2)] * 3),
    Simplex(1),
    Simplex(2),
    Simplex(3),
    Simplex([(1, 1), (3, "1/2"), (0, -2)]),
    Ball(1),
    Ball(2),
    Ball(3),
    Ball(4),
    Ball(2, center=(1, "-1/2"), radius="3/2"),
    Ball(2, radius_squared=2),
    Ellipsoid([[2, "1/2"], ["1/2", 3]], center=(0, 1)),
    Ellipsoid([[2, 1, 0], [1, 3, -1], [0, -1, 1]]),
    Sphere(2),
    Sphere(3, center=(1, 0, 0), radius=2),
    Box([(-1, 1), (0, 3)], measure="chebyshev"),
    Box([(0, 1), (-1, 2), (0, 1)], measure=[("-2/3", "-1/3"), (2, "1/7"), ("-3/4", "-3/4")]),
    Box([(0, 1), (2, 2), (-1, 1)]),
    BinaryCube(3),
    Polytope([(-1, -1), (2, -1), (3, 1), (1, 2), (-2, 1)]),
    Polytope([(0, 0, 0), (2, 0, 1), (0, 1, 3), (1, 2, -1), (2, 2, 2)]),
    Polytope([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, -1)]),
    DisjointUnion([Box([(0, 2), (0, 1)]), Simplex([(0, 1), (1, 1), (0, 3)])]),
    Simplex([(1, 0, 0), (0, 1, 0), (0, 0, 1)]),
    Simplex([(1, 1), (3, 1), (1, -2)], measure=("-1/2", "1/3", 2)),
    Ball(2, center=(0, 1), measure="-2/3"),
    Sphere(2, radius_squared=3),
    BinaryCube(2, values=(0, 3)),
    Polygon([(0, 0), (2, 0), (1, "1/2"), (0, 2)]),
    Ball(2, radius_squared=2) * Box([(0, 2)]),
    Box([(0, 1)], measure="chebyshev") * Sphere(2) * Simplex(1),
    DisjointUnion([[(0, 1)], [(2, 3)]]) * Simplex([(1, 1), (3, "1/2"), (0, -2)]),
]
WITH_EXACT_POINTS = [domain for domain in BOUNDED if domain != Sphere(2, radius_squared=3)]
DOMAINS = [*BOUNDED, Gaussian(2, mean=(0, "1/2"), variance=("2/3", 1)), Exponential(1, rate="3/2") * Simplex(1)]
# These take only polynomials. They go through every shared test that needs no formula; and if their moments are not
# rational, no exact pencil.
RATIONAL_CURVED = [
    LpBall(2, inner_radius="1/2"),
    LpBall(2, p=1, center=(1, 0), weights=(1, 2), orthants=["*+", "+-"]),
    BetweenGraphs({"x1": (0, 1), "x2": (0, "x1^2")}),
    BetweenGraphs({"x1": ("x3^2", 1), "x2": (-1, "x1*x3"), "x3": (-1, 1)}),
    BetweenGraphs({"x1": (-1, 1), "x2": ("x1^2", "2 - x1^2")}) * Box([(0, 1)], measure="chebyshev"),
]
CURVED = [
    *RATIONAL_CURVED,
    LpBall(2, orthants="*+"),
    LpBall(3, p=4, center=(0, 1, 0), levels=("1/9", 2), orthants="+*-"),
    LpBall(2, p="3/2", radius=2),
    Simplex([(0, 0), (2, 0), (1, "sqrt(3)")]),
    Polygon([(0, 0), ("sqrt(2)", 0), ("1/2", "1/sqrt(5)"), (0, "pi/2")]),
    Polygon([(0, 0), ("sqrt(2)", 0), ("sqrt(2)", 1), (0, 1)]),
    Box([(0, 1)]) * LpBall(2, orthants="++"),
    Simplex([(0,), ("sqrt(2)",)]) * Ball(1),
]
RATIONAL_DOMAINS = [*DOMAINS, *RATIONAL_CURVED]
EVERY_DOMAIN = [*DOMAINS, *CURVED]
CELLS = [
    domain
    for domain in DOMAINS
    if not any(isinstance(part, Polytope | Polygon | DisjointUnion) for part in (domain, *getattr(domain, "parts", ())))
]


def reference(name):
    return json.loads((DATA / name).read_text("utf-8"))


def cases(*groups):
    return [case for case in reference("cases.json") if case["group"] in groups]


def domain_of(data):
    ((kind, argument),) = data.items()
    return {
        "ball": Ball,
        "simplex": Simplex,
        "box": Box,
        "sphere": Sphere,
        "polytope": Polytope,
        "chebyshev": lambda halves: Box([(f"-{h}", h) for h in halves], measure="chebyshev"),
        "ball_r2": lambda given: Ball(given[0], radius_squared=given[1]),
        "simplices": lambda given: DisjointUnion(map(Simplex, given)),
        "cusp": lambda n: Moments(n, cusp),
        "product": lambda parts: Product(map(domain_of, parts)),
        "binary": BinaryCube,
        "gaussian": Gaussian,
        "exponential": Exponential,
        "example_1": lambda _: exactub.problems.example_one,
    }[kind](argument)


def cusp(powers):
    """The moments of 0 ≤ x ≤ 1, 0 ≤ y ≤ x²."""
    return Fraction(1, (powers[1] + 1) * (powers[0] + 2 * powers[1] + 3))


def family_of(case):
    return case["group"] if case["group"] in ("schmuedgen", "pushforward", "handelman") else "sos"


def assert_promises(b):
    """lo ≤ hi ≤ value, and value − lo ≤ 10^−dps·|value|; mirrored when maximising."""
    lo, hi = b.eigenvalue_enclosure
    value = exact(b.value)
    if b.maximize:
        lo, hi, value = -hi, -lo, -value
    assert lo <= hi <= value
    assert value - lo <= abs(value) / 10**b.dps


def assert_matches(b, value, digits):
    assert_promises(b)
    for end in b.eigenvalue_enclosure:
        assert abs(end - Fraction(value)) <= abs(end) * 15 / 10**digits  # 1.5 units of the last place


def assert_proportional(first, second):
    assert abs(first / first.max() - second / second.max()).max() < 1e-8


def overlap(first, second):
    return first[0] <= second[1] and second[0] <= first[1]


def exact(x):
    """The value of an mpf."""
    sign, mantissa, exponent, _ = x._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent


def rational(x):
    return fmpq(x.numerator, x.denominator)


def inertia(matrix):
    """Count the negative and the zero eigenvalues, by Descartes' rule: it is exact when all roots are real."""
    coefficients = matrix.charpoly().coeffs()
    signs = [(c > 0) == (i % 2 == 0) for i, c in enumerate(coefficients) if c != 0]
    return sum(a != b for a, b in pairwise(signs)), next(i for i, c in enumerate(coefficients) if c != 0)


def assert_encloses(m, enclosure):
    """Check, with no code of the solver, that the smallest eigenvalue of the pencil is in the enclosure."""
    lo, hi = map(rational, enclosure)
    assert inertia(m.A - lo * m.B)[0] == 0
    assert sum(inertia(m.A - hi * m.B)) > 0


def product(*factors):
    """Multiply polynomials that are given by their terms."""
    ring = fmpq_mpoly_ctx.get(("t", max(len(key) for terms in factors for key in terms)), "lex")
    result = ring.constant(1)
    for terms in factors:
        result *= ring.from_dict({key: rational(c) for key, c in terms.items()})
    return {tuple(map(int, key)): c for key, c in result.terms()}


def mean_under_density(b):
    h = product(b.density.g.terms, b.density.g.terms, b.density.weight.terms)
    ratio = exactub.integrate(product(b.f.terms, h), b.domain) / exactub.integrate(h, b.domain)
    return Fraction(ratio.p, ratio.q)


fractions = st.fractions(-9, 9, max_denominator=6)


def polynomials(n, degree=4, coefficients=fractions):
    powers = st.lists(st.integers(0, n - 1), max_size=degree).map(lambda axes: tuple(map(axes.count, range(n))))
    return st.dictionaries(powers, coefficients, min_size=1, max_size=5)


def orders(n):
    return st.integers(0, {1: 8, 2: 4, 3: 2}.get(n, 2))


def written(path, data):
    """Write bytes, text or JSON data, and return the path."""
    if not isinstance(data, bytes | str):
        data = json.dumps(data)
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


junk = st.recursive(
    st.sampled_from(
        [None, True, 0, 1, -1, 2, 10**9, 10**40, 0.5, "", "1", "0", "1/0", "x", "box", "moments", "=0", "orthogonal"]
    ),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "terms", "parts"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def spoil(draw, value):
    if not isinstance(value, dict | list) or not value:
        return draw(junk)
    key, value = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value)))), copy.copy(value)
    if action := draw(st.integers(0, 5)):
        value[key] = spoil(draw, value[key]) if action > 1 else draw(junk)
    else:
        del value[key]
    return value


def snap(shape, x):
    """Return a point that is exactly in a shape, and near x if x is near the shape."""
    if shape.contains(x):
        return x
    if len(shape.parts) > 1:
        return tuple(a for part, place in shape.parts for a in snap(part, x[place]))
    if isinstance(shape, Corners):
        return tuple(hi if 2 * a > lo + hi else lo for a, (lo, hi) in zip(x, shape.extent, strict=True))
    x, centre = np.array(x), np.array(shape.centre)
    if isinstance(shape, SphereShape):  # the line from a far pole through x meets it in a second rational point
        i = abs(x - centre).argmax()
        pole = centre.copy()
        pole[i] = shape.extent[i][1 if x[i] < centre[i] else 0]
        return tuple(pole + (x - pole) * 2 * ((x - pole) @ (centre - pole)) / ((x - pole) @ (x - pole)))
    if flats := getattr(shape, "flats", ()):
        normals = fmpq_mat([[rational(Fraction(a)) for a in row[1:]] for row in flats])
        errors = fmpq_mat([[rational(height(row, x))] for row in flats])
        shift = normals.transpose() * (normals * normals.transpose()).solve(errors)
        x = x - [Fraction(str(a)) for a in shift.entries()]
    pulled = (tuple(x + (centre - x) / 10**k) for k in range(15, -1, -1))
    return next(filter(shape.contains, pulled))


def wait_until(condition, give_up=90):
    """Wait for another process or thread. Giving up only keeps a failure from hanging the tests."""
    end = time.monotonic() + give_up
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.02)


def formulas(n, kinks=True):
    """Text in x1 to xn of functions that are analytic everywhere, but for kinks of affine forms."""
    variable = st.sampled_from([f"x{i + 1}" for i in range(n)])
    number = st.sampled_from(["1", "(-2)", "(1/3)", "(5/2)", "pi", "sqrt(2)", "(-log(2))"])
    affine = st.builds("({}*{} + {}/2 - {}/4)".format, number, variable, variable, number)
    leaves = [affine, variable, st.builds("{}*{}".format, variable, affine)]
    if kinks:
        leaves += [st.builds(form.format, affine, affine) for form in ("abs({})", "max({}, {})", "min(1, abs({}), {})")]
    outer = [
        "sin({})",
        "cos({})",
        "exp(({})/4)",
        "atan(({})/3)",
        "tanh(({})/3)",
        "1/(3 + sin({}))",
        "({})^2",
        "2^cos({})",
    ]
    outer += ["log(9 + ({})^2)", "sqrt(9 + ({})^2)", "(9 + ({})^2)^(-pi/7)", "asinh(({})/4)", "acos(sin({})/3)"]

    def extend(inner):
        applied = st.builds(str.format, st.sampled_from(outer), inner)
        return applied | st.builds(str.format, st.sampled_from(["{} - ({})", "({})*({})"]), applied, inner)

    return extend(st.one_of(leaves) | extend(st.one_of(leaves)))


def in_arb(f, point):
    """Evaluate a function at a point of Fractions by way of SymPy's tree, with no interval code of the package."""
    places = dict(zip(f.variables, (arb(rational(x)) for x in point), strict=True))
    folds = {"Add": operator.add, "Mul": operator.mul, "Max": arb.max, "Min": arb.min}

    def value(node):
        name = type(node).__name__
        parts = list(map(value, node.args))
        if node.is_Symbol or node.is_Rational:
            return places[node.name] if node.is_Symbol else arb(fmpq(node.p, node.q))
        if name == "Pow":
            is_natural = node.exp.is_Integer and node.exp > 0
            return functools.reduce(operator.mul, parts[:1] * node.exp) if is_natural else parts[0] ** parts[1]
        if name in folds:
            return functools.reduce(folds[name], parts)
        return {"Pi": arb.pi, "Exp1": arb.const_e, "Abs": abs}.get(name, getattr(arb, name, None))(*parts)

    return value(_in_sympy(f))


@functools.lru_cache(4)
def _in_sympy(f):
    return f.to_sympy()
