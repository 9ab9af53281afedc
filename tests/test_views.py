"""Results in notebooks and plots."""

from xml.etree import ElementTree

import pytest
import sympy
from matplotlib.figure import Figure
from support import DATA, MOTZKIN

import exactub
from exactub import Sphere, bound, problems
from exactub._core.output.mathml import typeset

BOOTH = problems.booth


def results():
    b = bound("x^2/3 - x*y", "ball", 2)
    yield from (b, b.density, exactub.matrices("x", "box", 1), BOOTH, exactub.ProblemFile("x <b> y"))
    yield from (exactub.verify(DATA / name) for name in ("certificate-1-sos.json", "bracket-1-formula.json"))
    yield exactub.minimize("x*y", "box", constraints="x + y >= 1", starts=2)
    yield exactub.maximize("x", "box", starts=2)
    yield exactub.lower_bound("x*y", "ball", 1)
    yield from (exactub.theory.constants(exactub.Ball(2)), exactub.theory.guarantee("x*y", "box"))


def test_every_result_has_a_view():
    for result in results():
        page = ElementTree.fromstring(result._repr_html_().replace("<wbr>", ""))
        assert page.tag == "table"
        assert not page.findall(".//b")


def test_the_view_of_a_bound():
    b = bound(MOTZKIN, "ball", 3)
    page = b._repr_html_()
    assert "<msup><mi>x</mi><mrow><mn>4</mn></mrow></msup>" in page
    assert all(text in page for text in ("<mo>≤</mo>", b.digits(), *b.enclosure_digits()))


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("2/3*x1", "<mfrac><mn>2</mn><mn>3</mn></mfrac>"),
        ("x1^2/3", "<mn>2</mn></mrow></msup><mo>/</mo><mn>3</mn>"),
        ("2/3^x1", "<mn>2</mn><mo>/</mo><msup><mn>3</mn>"),
        ("x1^(1/3)", "<mn>1</mn></msub><mrow><mfrac>"),
        ("1/sin(x1)*x1", "</mrow><mo>·</mo><msub>"),
        ("sqrt(pi)", "<msqrt><mi>π</mi></msqrt>"),
        ("a<b>", "<mi>a&lt;b&gt;</mi>"),
    ],
)
def test_typesetting(text, shown):
    assert shown in typeset(text, ["x1", "a<b>"])


def test_latex_has_no_name_that_is_more_than_a_name():
    assert bound("x1^2/3", "box", 0).f._repr_latex_() == r"$\displaystyle \frac{x_{1}^{2}}{3}$"
    assert r"\sin" in bound("sin(x)", "box", 0).f._repr_latex_()
    assert bound(sympy.Symbol(r"x_{\input{a}}"), "box", 0).f._repr_latex_() is None


@pytest.mark.parametrize(("n", "projection"), [(2, None), (3, None), (3, "3d")])
def test_a_density_is_drawn_on_its_sphere(n, projection):
    density = bound("x1", Sphere(n, center=[1] * n, radius_squared=2), 3).density
    ax = density.plot(Figure().add_subplot(projection=projection), cmap="magma")
    ax.figure.draw_without_rendering()
    (painted,) = ax.collections
    peak = density([1 - 2**0.5, *[1] * (n - 1)])
    assert painted.get_array().max() == pytest.approx(peak, rel=0.01)
    assert (painted.get_array() > 0).mean() > 0.99
    assert painted.get_cmap().name == "magma"
    assert density.plot(Figure().add_subplot(), kind="marginals").lines


def test_plots_pass_the_style_on():
    h = exactub.hierarchy("x", [(-1, 1)], [1, 2, 3])
    both = exactub.hierarchy("x", [(-1, 1)], [1, 2], lower=True)
    report = exactub.conditioning.report("x", "box", [1, 2])
    for result in (h, both, exactub.compare({"a": h}), report, h.bounds[2].density):
        line = result.plot(Figure().add_subplot(), c="red", ls=":", marker="s").lines[0]
        assert (line.get_color(), line.get_linestyle(), line.get_marker()) == ("red", ":", "s")
    (filled,) = bound("x*y", "box", 2).density.plot(Figure().add_subplot(), levels=[0, 1, 99]).collections
    assert list(filled.levels) == [0, 1, 99]
