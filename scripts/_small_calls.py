"""Seeded calls of `bound` that a user would think of as small: one to three variables, and a low order."""

import random
from typing import Any, NamedTuple

import exactub

NAMES = "xyz"
FORMULA_SHARE = 0.75
# Each is analytic for every real argument.
FORMS = [
    "exp({})",
    "sin({})",
    "cos({})",
    "tanh({})",
    "atan({})",
    "cosh({})",
    "asinh({})",
    "exp(-({})^2)",
    "1/(1 + ({})^2)",
    "sqrt(1 + ({})^2)",
    "log(2 + ({})^2)",
    "log(1 + exp({}))",
    "(3 + sin({}))^(1/3)",
]
DOMAINS = [
    exactub.Box([(0, 1)]),
    exactub.Box([(-3, 2)]),
    exactub.Box([(-1, 1)], "chebyshev"),
    exactub.Box([(0, 2)], ("1/3", "-1/4")),
    exactub.Box([(0, "pi")]),
    exactub.Box([(-1, 4), (-2, 0)]),
    exactub.Box([(-1, 1)] * 2, "chebyshev"),
    exactub.Box([(0, 1)] * 2, ("1/3", "-1/4")),
    exactub.Box([(-1, 1)] * 3),
    exactub.Ball(2),
    exactub.Ball(2, (-1, -2), 2),
    exactub.Ball(2, measure="chebyshev"),
    exactub.Ball(3),
    exactub.Sphere(2),
    exactub.Sphere(3),
    exactub.Ellipsoid([[2, 1], [1, 3]], (1, 0)),
    exactub.Simplex(2),
    exactub.Simplex([(0, 0), (3, 1), (-1, 2)], "chebyshev"),
    exactub.Simplex(3),
    exactub.Simplex([(1, 0, 0), (0, 1, 0), (0, 0, 1)]),
    exactub.Polytope([(0, 0), (2, 0), (3, 1), (1, 3), (-1, 1)]),
    exactub.Polytope([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]),
    exactub.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]),
    exactub.DisjointUnion([[(0, 1), (0, 1)], [(2, 3), (-1, 1)]]),
    exactub.Product([exactub.Ball(2), exactub.Box([(0, 1)])]),
    exactub.Product([exactub.BinaryCube(1), exactub.Box([(0, 1)])]),
    exactub.BinaryCube(3),
]
UNBOUNDED = [exactub.Gaussian(2), exactub.Exponential(2)]  # which take only polynomials


class SmallCall(NamedTuple):
    f: str
    domain: Any
    r: int
    dps: int
    is_formula: bool

    def run(self):
        variables = list(NAMES[: self.domain.dimension])
        return exactub.bound(self.f, self.domain, self.r, self.dps, variables=variables, progress=False)

    def __str__(self):
        return f"bound({self.f!r}, {self.domain!r}, {self.r}, {self.dps})"


def polynomial(rng, n, terms, degree):
    monomials = ("*".join(rng.choices(NAMES[:n], k=rng.randint(1, degree))) for _ in range(terms))
    return " + ".join(f"{rng.choice(['-3', '-1', '1/2', '1', '2'])}*{monomial}" for monomial in monomials)


def formula(rng, n):
    first, second = (rng.choice(FORMS).format(polynomial(rng, n, rng.randint(1, 3), 2)) for _ in range(2))
    rest = polynomial(rng, n, 2, 2)
    return rng.choice([f"{first} + {rest}", f"{first} - {second}", f"{first}*{second}", f"({rest})*{first} + 1"])


def small_call(seed):
    rng = random.Random(seed)
    is_formula = rng.random() < FORMULA_SHARE
    domain = rng.choice(DOMAINS if is_formula else DOMAINS + UNBOUNDED)
    n = domain.dimension
    f = formula(rng, n) if is_formula else polynomial(rng, n, 5, 6) + " + 1/7"
    return SmallCall(f, domain, rng.randint(1, 6), rng.choice([15, 30, 30, 50]), is_formula)
