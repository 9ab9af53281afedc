"""What SymPy prints in five languages reads back as the same function, or is refused."""

import random
import re

import pytest
import sympy

from exactub import ExactubError, InputError
from exactub._problems.posing.pose import pose

POINT = {"x": "3/10", "y": "7/10", "a": "11/20", "x1": "2/5", "α": "3/5"}
SYMBOLS = {name: sympy.Symbol(name) for name in POINT}
NUMBERS = [*map(sympy.Rational, ["2", "3", "-1", "10", "23", "1/2", "-2/3", "15/7"]), sympy.pi, sympy.Float("0.25")]
KNOWN = [
    *(sympy.sin, sympy.cos, sympy.exp, sympy.log, sympy.sqrt, sympy.cbrt, sympy.Abs, sympy.atan, sympy.tanh),
    *(sympy.sec, sympy.asinh, sympy.sech, lambda t: sympy.root(t, 5), lambda t: sympy.log(t, 3), lambda t: t**2),
]
OPERATIONS = [sympy.Add, sympy.Add, sympy.Mul, sympy.Mul, sympy.Pow, sympy.Max, sympy.Min, lambda s, t: s / t]
# Some of these have a meaning here, and the others must not be taken for variables.
RARE_NUMBERS = [sympy.GoldenRatio, sympy.EulerGamma, sympy.Catalan, sympy.zeta(3), sympy.gamma(sympy.Rational(1, 3))]
RARE = [sympy.floor, sympy.erfc, sympy.LambertW, sympy.sign, sympy.Heaviside, sympy.zeta, lambda t: sympy.besselj(1, t)]
PRINTERS = {
    "latex": sympy.latex,
    "python": str,
    "mathematica": sympy.mathematica_code,
    "octave": sympy.octave_code,
    "julia": sympy.julia_code,
}
TREES = 120


def tree(rng, depth, numbers, functions):
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(list(SYMBOLS.values()) if rng.random() < 0.6 else numbers)
    if rng.random() < 0.35:
        return rng.choice(functions)(tree(rng, depth - 1, numbers, functions))
    return rng.choice(OPERATIONS)(*(tree(rng, depth - 1, numbers, functions) for _ in range(2)))


def value_of(expression):
    """Return the value at the point, or None unless every part is real and of moderate size there."""
    place = {SYMBOLS[name]: sympy.Float(sympy.Rational(x), 30) for name, x in POINT.items()}
    for part in sympy.postorder_traversal(expression):
        value = part.xreplace(place).evalf(30)
        if not value.is_Number or not value.is_finite or abs(value) > 1000:
            return None
    return float(value)


def examples(rng, numbers, functions, language):
    while True:
        try:
            expression = tree(rng, 3, numbers, functions)
            value = value_of(expression) if expression.free_symbols else None
        except ValueError:  # a pole, or a maximum of what is not real
            continue
        is_branching = language == "julia" and expression.has(sympy.Max, sympy.Min)  # it is printed with ? and :
        if value is not None and not is_branching:
            yield expression, value


def respelled_latex(text, rng):
    """Drop braces around one character, and put or drop spaces, wherever TeX would set the same."""
    text = re.sub(r"\{(\w|\\pi)\}", lambda match: rng.choice([match[0], f" {match[1]} "]), text)
    pieces = re.findall(r"\\operatorname\{\w+\}|\\[a-zA-Z]+|\\.|[0-9.]+|\S", text)
    result = ""
    for piece in pieces:
        is_joined = re.search(r"\\[a-zA-Z]+$", result) and piece[0].isalpha()
        result += (" " if is_joined else rng.choice(["", "", " "])) + piece
    return f"${result}$"


def respaced(text, rng):
    pieces = re.findall(r"[0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?|\w+|\*\*|//|\.[*/^]|\S", text)
    return "".join(piece + rng.choice(["", "", " "]) for piece in pieces)


def is_read(text, variables, expression, value):
    """Say whether the text is accepted, and fail if it is then another function."""
    try:
        f = pose(text, "box", variables).f
        names = set(f.variables)
        assert names <= (set(variables) if variables else {x.name for x in expression.free_symbols} | {"x"}), text
        found = f([POINT[name] for name in f.variables])
    except ExactubError:
        return False
    assert float(found) == pytest.approx(value, rel=1e-9, abs=1e-12), text
    return True


@pytest.mark.slow
@pytest.mark.parametrize("language", PRINTERS)
def test_known_functions_read_back(language):
    rng = random.Random(language)
    source = examples(rng, [*NUMBERS, sympy.E], KNOWN, language)
    accepted = 0
    for _ in range(TREES):
        expression, value = next(source)
        text = PRINTERS[language](expression)
        accepted += is_read(text, list(POINT), expression, value)
        respell = respelled_latex if language == "latex" else respaced
        is_read(respell(text, rng), list(POINT), expression, value)
    assert accepted >= 0.9 * TREES


@pytest.mark.slow
@pytest.mark.parametrize("language", PRINTERS)
def test_no_variable_is_made_up(language):
    """Nothing says here what the variables are."""
    rng = random.Random(language)
    # In LaTeX the first three are the plain letters γ, G and φ. For Octave, SymPy forgets the brackets of the first.
    rare_numbers = RARE_NUMBERS[{"latex": 3, "octave": 1}.get(language, 0) :]
    source = examples(rng, NUMBERS * 3 + rare_numbers, KNOWN + RARE, language)
    accepted = 0
    for _ in range(TREES):
        expression, value = next(source)
        try:
            text = PRINTERS[language](expression)
        except (NotImplementedError, TypeError):  # SymPy lacks the function in this language
            continue
        if expression.has(sympy.E):  # its letter is a variable, unless the variables are given
            continue
        respell = respelled_latex if language == "latex" else respaced
        accepted += is_read(text, None, expression, value)
        is_read(respell(text, rng), None, expression, value)
    assert accepted >= 0.4 * TREES


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        (r"\sqrt [3]{x}", "x^(1/3)"),
        (r"\sqrt[y]{x}", "x^(1/y)"),
        (r"\sqrt[ {y+1} ] x", "x^(1/(y+1))"),
        (r"\frac x2 y", "x*y/2"),
        (r"\frac\pi 2x", "pi*x/2"),
        (r"\frac1x_1", "1/x1"),
        (r"\Gamma(3)x", "gamma(3)*x"),
        (r"\Gamma^2\left(\frac14\right) x", "gamma(1/4)^2*x"),
        (r"\Gamma x + \Gamma", "Γ*x + Γ"),
        (r"\sin\frac{x}{2}\cos y", "sin(x/2)*cos(y)"),
        (r"\log _ 2 x", "log2(x)"),
        ("Sec[1]*x", "sec(1)*x"),
        ("a (x + 1)", "a*(x + 1)"),
        ("2 temp^2 + alpha beta", "2*temp^2 + alpha*beta"),
        ("temp p + temp", "temp*p + temp"),
        ("1.5x10^3*x1", "3/2*x10^3*x1"),
        ("f(x) = e*x", "exp(1)*x"),
        ("e\u0301^2 + \u00e9", "\u00e9^2 + \u00e9"),
    ],
)
def test_the_function_is_the_one_meant(typed, clean):
    variables = "x1 x10" if "x10" in clean else None
    found = pose(typed, "box", variables).f
    assert found == pose(clean, "box", found.variables).f


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "where its argument ends") for text in (r"\cos\pi\sqrt{x}", r"\cos\pi\sin x", r"\sin x\sqrt y")),
        (r"\sin{x}\sqrt{y}", "function or its argument"),
        *((text, "word or a variable") for text in ("arc sin(x)", "x plus y", "minimize -x^2", r"\Delta x^2")),
        *((text, "x for times") for text in ("1.5x10^3*y", "1.5 x10^3", "2x3*y")),
        *((text, "another program's constant") for text in ("Degree*x", "x + EulerGamma", "2im*x")),
        *((text, "not among the arguments") for text in ("x -> x+y", "f(x) = a*x^2", "@(x) x + x1", "t -> x1")),
        *((text, "is a function") for text in ("Zeta[3] x", "floor (x)", r"\zeta(3)x", r"W \left(x\right)")),
        *((text, "is a function") for text in (r"g{\left(x \right)}", "erfc^2(x)", r"\gamma(3)x")),
        (r"W^{2}\left(x\right)", "is a function"),
        ("x^Zeta[x]", "index or a factor"),
        (r"\frac{ab}{2}", r"a\*b"),
        (r"\frac{d}{d x} x^2", "derivative"),
        (r"\frac2x^2", "belong to its denominator"),
        (r"\frac{1}\sqrt{x}", "two arguments in braces"),
        (r"\frac{x}{y", "never closed"),
        (r"\pi x^y_1", "belong to the base"),
        (r"$x^23^y$", "chain of powers"),
        (r"2e+3\pi", "Euler's number"),
        (r"e^{2} x", "Euler's number"),
        (r"\varpi x", "one name or a product"),
        (r"\left\lfloor x \right\rfloor", "delimiter"),
        (r"\binom{x}{2}", "not understood"),
        (r"x^2 \quad y", "no operator joins"),
        ("x^2 + y^2  (3)", "number of an equation"),
        ("x + 3i", "imaginary unit"),
    ],
)
def test_what_has_two_readings_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        pose(text, "box")
