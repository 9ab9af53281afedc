"""An example or a file in the place of f."""

from fractions import Fraction

import pytest
from support import written

import exactub
from exactub import InputError, bound, problems

BOOTH = problems.booth


def test_an_example_stands_for_f_and_the_domain():
    assert bound(BOOTH, r=3) == bound(BOOTH.f, BOOTH.domain, 3)
    assert bound(BOOTH, "ball", 3) == bound(BOOTH.f, "ball", 3)
    assert exactub.hierarchy(BOOTH, orders=[2]).rows == exactub.hierarchy(BOOTH.f, BOOTH.domain, [2], minimum=0).rows
    assert "error" not in exactub.hierarchy(BOOTH, "ball", [2]).rows[0]
    assert "error" not in exactub.hierarchy(BOOTH, orders=[2], maximize=True).rows[0]
    assert exactub.minimize(BOOTH, constraints="x1 <= 0", starts=3).point == (0, Fraction(19, 5))
    assert exactub.maximize(BOOTH).value == 2594
    assert -1e-9 < exactub.lower_bound(BOOTH, r=1).value <= 0
    assert len(exactub.conditioning.report(BOOTH, orders=[1, 2]).rows) == 2


def test_a_file_brings_its_sense_and_its_constraints(tmp_path):
    def read(text):
        return exactub.read_problem(written(tmp_path / "a.toml", text))

    most = read('f = "b - a"\nvariables = "b, a"\ndomain = "[0,1]x[2,3]"\nmaximize = true')
    assert bound(most, r=2) == bound("b - a", [(0, 1), (2, 3)], 2, variables="b, a", maximize=True)
    assert exactub.maximize(most).point == (1, 2)
    for call in (
        exactub.minimize,
        lambda p: exactub.lower_bound(p, r=1),
        lambda p: exactub.conditioning.report(p, orders=[1]),
    ):
        with pytest.raises(InputError, match="asks for a maximum"):
            call(most)
    cut = read('f = "x + y"\ndomain = "box"\nconstraints = "x*y >= 1/4"')
    assert exactub.minimize(cut, constraints="x >= 1", starts=3).point == (1, Fraction(1, 4))
    with pytest.raises(InputError, match="has constraints"):
        bound(cut, r=1)
    assert bound(read('f = "x*y"\nconstraints = "x^2 + y^2 <= 1"'), r=1) == bound("x*y", "ball", 1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bound(BOOTH, 3), "r=3"),
        (lambda: bound("x", r=3), "the domain is missing"),
        (lambda: exactub.hierarchy(BOOTH, [0, 1]), "orders="),
        (lambda: bound(BOOTH, r=3, variables="x2, x1"), "leave out variables"),
    ],
)
def test_what_is_missing_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
