"""A name that is printed in a result reads back as that one variable."""

import json

import pytest
import sympy
from support import written

import exactub
from exactub import InputError, bound

MISLEADING = ["x²", "x^2", "2x", "x+1", "x-1", "-x", "1", "x y", "x·y", "x*y", "|x|", "x!", "f(x)", "xⁿ", "x½", ""]
MISLEADING += [r"\sqrt{x}", r"\frac{1}{x}", "x^{(2)}", "x\n", "x\u200by", "x\u202e", "x_{1} + y_{1}", "{2}x", "x,y"]
HARMLESS = ["x_1", "x[1]", "x₁", "xy", "pi", "e", "x'", r"\alpha", r"\dot{x}", "v_{max}", "x_{i, j-1}", "xᵢ", "x_1x_2"]
HARMLESS += ["_", "lambda_", "e\u0301", "\U0001d465", "a.b", "温度", "<b>"]


@pytest.mark.parametrize("name", MISLEADING)
def test_a_misleading_name_is_refused_at_every_door(name, path):
    bound("x", [(-1, 1)], 2).save(path)
    certificate = json.loads(path.read_text()) | {"variables": [name]}
    poema = {"variables": [name], "objective": {"set": "inf", "polynomial": {"terms": [[1, [1]]]}}}
    doors = [
        lambda: bound({(1,): 1}, [(-1, 1)], 2, variables=[name]),
        lambda: bound({(1,): 1}, {name: (-1, 1)}, 2),
        lambda: bound(sympy.Symbol(name), [(-1, 1)], 2),
        lambda: bound(1, [(-1, 1)], 2, variables=[sympy.Symbol(name)]),
        lambda: bound(exactub.Polynomial((name,), ()), [(-1, 1)], 2),
        lambda: exactub.verify(written(path, certificate)),
        lambda: exactub.load(written(path, certificate)),
        lambda: exactub.read_problem(written(path, poema)),
        lambda: exactub.read_problem(written(path, f'f = "1"\nvariables = [{json.dumps(name)}]')),
    ]
    for door in doors:
        with pytest.raises(InputError, match="does not read as one variable"):
            door()


@pytest.mark.parametrize("name", HARMLESS)
def test_any_other_name_reads_back(name, path):
    x, q = sympy.Symbol(name), sympy.Symbol("q")
    b = bound(3 * x**2 * q - 2 * x - 3 * q + x * q, "ball", 1)
    assert name in b.variables
    assert bound(str(b.f), b.domain, 1, variables=b.variables) == b
    b.save(path)
    assert exactub.verify(path).mean == b.density.expectation(str(b.f))


def test_two_spellings_of_one_name_are_refused(path):
    for f in (sympy.Symbol("x_1") - sympy.Symbol("x1"), lambda x_1, x1: x_1 - x1):
        with pytest.raises(InputError, match="twice"):
            bound(f, "box", 1)
    bound("x - y", "box", 1).save(path)
    with pytest.raises(InputError, match="twice"):
        exactub.verify(written(path, json.loads(path.read_text()) | {"variables": ["x_1", "x1"]}))


def test_a_negative_index_is_no_difference():
    assert str(bound(sympy.IndexedBase("x")[-1], "box", 0).f) == "x_{-1}"
