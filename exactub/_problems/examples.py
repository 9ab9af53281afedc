"""The test functions of the paper, some standard ones that are no polynomials, and the set of its Example 1."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

from exactub._core.errors import InputError, quote
from exactub._core.pickling import Pickled, public
from exactub._core.reading.arguments import read_dimension, read_integer
from exactub._domains.domain import Domain
from exactub._domains.sets.ball import Ball
from exactub._domains.sets.box import Box
from exactub._domains.sets.moments import Moments
from exactub._domains.sets.simplex import Simplex
from exactub._poly.algebra import context
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Function, function_of
from exactub._problems.posing.stated import Arguments, Stated


@public("exactub.problems")
@dataclass(frozen=True)
class Example(Pickled, Stated):
    """A function, as text in x1, x2, …, with its domain and its global minimisers as floats.

    It can stand for both f and the domain, as in `bound(problems.booth, r=3)`.
    """

    name: str
    f: str
    domain: Domain
    minimizers: tuple[tuple[float, ...], ...]

    _pickled = ("name", "f", "domain", "minimizers")

    def _arguments(self) -> Arguments:
        return Arguments(self.f, self.domain)

    @property
    def minimum(self) -> Any:
        """The exact minimum, in SymPy."""
        import sympy

        if self.name == "branin":
            return 5 / (4 * sympy.pi)
        if not self.name.startswith("styblinski-tang"):
            return sympy.Integer(0)
        x = sympy.CRootOf(sympy.Poly([4, 0, -32, 5], sympy.Symbol("x")), 0)
        return self.domain.dimension * (x**4 - 16 * x**2 + 5 * x) / 2


def rosenbrock(n: int = 2) -> Example:
    """Rosenbrock's function on [−2.048, 2.048]^n."""
    n = read_dimension(read_integer(n, "the dimension of Rosenbrock's function", 2))
    f = " + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (x{i} - 1)^2" for i in range(1, n))
    return Example(f"rosenbrock-{n}", f, Box([("-2.048", "2.048")] * n), ((1.0,) * n,))


def styblinski_tang(n: int = 2) -> Example:
    """The Styblinski–Tang function on [−5, 5]^n."""
    n = read_dimension(n)
    f = " + ".join(f"x{i}^4/2 - 8*x{i}^2 + 5*x{i}/2" for i in range(1, n + 1))
    return Example(f"styblinski-tang-{n}", f, Box([(-5, 5)] * n), ((-2.903534027771177,) * n,))


def rastrigin(n: int = 2) -> Example:
    """Rastrigin's function on [−5.12, 5.12]^n."""
    n = read_dimension(n)
    f = " + ".join([str(10 * n), *(f"x{i}^2 - 10*cos(2*pi*x{i})" for i in range(1, n + 1))])
    return Example(f"rastrigin-{n}", f, Box([("-5.12", "5.12")] * n), ((0.0,) * n,))


def griewank(n: int = 2) -> Example:
    """Griewank's function on [−600, 600]^n."""
    n = read_dimension(n)
    squares = " + ".join(f"x{i}^2" for i in range(1, n + 1))
    waves = "*".join(["cos(x1)", *(f"cos(x{i}/sqrt({i}))" for i in range(2, n + 1))])
    return Example(f"griewank-{n}", f"1 + ({squares})/4000 - {waves}", Box([(-600, 600)] * n), ((0.0,) * n,))


@cache
def _example_one_moment(powers: tuple[int, ...]) -> Function:
    """The square's moment, less that of the quarter disc. There x = 1 − u and y = 1 − v, with u, v ≥ 0."""
    a, b = powers
    rational = Fraction(1, (a + 1) * (b + 1))
    times_pi = Fraction(0)
    for i, j in product(range(a + 1), range(b + 1)):
        # The integral of u^i·v^j is (i − 1)!!·(j − 1)!!/(i + j + 2)!!, times π/2 if both i and j are even.
        top = (-1) ** (i + j) * math.comb(a, i) * math.comb(b, j) * _double_factorial(i - 1) * _double_factorial(j - 1)
        term = Fraction(top, _double_factorial(i + j + 2))
        if i % 2 or j % 2:
            rational -= term
        else:
            times_pi -= term / 2
    pi = tree.apply(tree.PI, [], context(0))
    return function_of((), tree.total([tree.rational(pi, rational), tree.product(tree.rational(pi, times_pi), pi)]))


@cache
def _double_factorial(k: int) -> int:
    return math.prod(range(k, 0, -2))


# It prints and pickles under its public name.
_example_one_moment.__module__ = "exactub.problems"
_example_one_moment.__name__ = "example_one"
_example_one_moment.__qualname__ = "example_one.function"
example_one = Moments(2, _example_one_moment)

_MATYAS = "0.26*({0}^2 + {1}^2) - 0.48*{0}*{1}"
_CAMEL = "2*{0}^2 - 1.05*{0}^4 + {0}^6/6 + {0}*{1} + {1}^2"
_CORNERS = ((-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0))
_DIAGONALS = tuple((x * 0.5**0.5, y * 0.5**0.5) for x, y in _CORNERS)

booth = Example("booth", "(x1 + 2*x2 - 7)^2 + (2*x1 + x2 - 5)^2", Box([(-10, 10)] * 2), ((1.0, 3.0),))
matyas = Example("matyas", _MATYAS.format("x1", "x2"), Box([(-10, 10)] * 2), ((0.0, 0.0),))
three_hump_camel = Example("three-hump-camel", _CAMEL.format("x1", "x2"), Box([(-5, 5)] * 2), ((0.0, 0.0),))
motzkin = Example("motzkin", "x1^4*x2^2 + x1^2*x2^4 - 3*x1^2*x2^2 + 1", Box([(-2, 2)] * 2), _CORNERS)
matyas_s = Example("matyas-s", _MATYAS.format("(20*x1 - 10)", "(20*x2 - 10)"), Simplex(2), ((0.5, 0.5),))
matyas_b = Example("matyas-b", _MATYAS.format("(20*x1^2 - 10)", "(20*x2^2 - 10)"), Ball(2), _DIAGONALS)
three_hump_camel_s = Example(
    "three-hump-camel-s", _CAMEL.format("(10*x1 - 5)", "(10*x2 - 5)"), Simplex(2), ((0.5, 0.5),)
)
three_hump_camel_b = Example("three-hump-camel-b", _CAMEL.format("(10*x1^2 - 5)", "(10*x2^2 - 5)"), Ball(2), _DIAGONALS)

branin = Example(
    "branin",
    "(x2 - 5.1*x1^2/(4*pi^2) + 5*x1/pi - 6)^2 + 10*(1 - 1/(8*pi))*cos(x1) + 10",
    Box([(-5, 10), (0, 15)]),
    ((-math.pi, 12.275), (math.pi, 2.275), (3 * math.pi, 2.475)),
)
absolute_value = Example("absolute-value", "abs(x1)", Box([(-1, 1)]), ((0.0,),))

_FIXED = {
    p.name: p
    for p in (booth, matyas, three_hump_camel, motzkin, matyas_s, three_hump_camel_s, matyas_b, three_hump_camel_b)
}
_FAMILIES = {"rosenbrock": rosenbrock, "styblinski-tang": styblinski_tang}
names = (*_FIXED, "rosenbrock-2", *(f"{family}-{n}" for n in (10, 15, 20) for family in reversed(_FAMILIES)))
_FIXED |= {p.name: p for p in (branin, absolute_value)}
_FAMILIES |= {"rastrigin": rastrigin, "griewank": griewank}


def get(name: str) -> Example:
    """Return a problem by its name, such as one of `names`, the paper's own, or "rosenbrock-N" and its like."""
    key = str(name).strip().lower().replace("_", "-")
    match = re.fullmatch(r"(.*?)(?:-([0-9]{1,9}))?", key)
    if match and match[1] in _FAMILIES:
        return _FAMILIES[match[1]](int(match[2] or 2))
    if key not in _FIXED:
        choices = ", ".join([*_FIXED, *(f"{family}-N" for family in _FAMILIES)])
        raise InputError(f"no test function is named {quote(name)}; the names are {choices}")
    return _FIXED[key]


def is_named(text: str) -> bool:
    return re.sub("-[0-9]+$", "", text.strip().lower().replace("_", "-")) in (*_FIXED, *_FAMILIES)
