"""The shape of the package. Which folder may import which is held by import-linter, in pyproject.toml."""

import collections
import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys

import pytest
from release import observe
from support import ROOT

import exactub
from exactub._domains.domain import Domain, measure_of
from exactub._upper.families.catalog import FAMILIES


def loaded_by(code):
    """Return the modules that a fresh interpreter has after running the code."""
    program = f"import sys, exactub\n{code}\nprint(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stderr.split()
    )


def test_no_two_classes_share_a_name():
    found = pkgutil.walk_packages(exactub.__path__, "exactub.")
    modules = [importlib.import_module(each.name) for each in found if each.name != "exactub.__main__"]
    classes = {kind for module in modules for _, kind in inspect.getmembers(module, inspect.isclass)}
    counts = collections.Counter(kind.__name__.lstrip("_") for kind in classes if kind.__module__.startswith("exactub"))
    assert len(counts) > 200
    assert [name for name, count in counts.items() if count > 1] == []


class Disguised(Domain):
    """It has the measure of another domain, and none of its class."""

    def __init__(self, other):
        self.other = other

    @property
    def dimension(self):
        return self.other.dimension

    @property
    def _arguments(self):
        return {}

    _tag = "disguised"

    def _make_measure(self):
        return measure_of(self.other)


@pytest.mark.parametrize("domain", [exactub.Box([(0, 1), (-1, 2)]), exactub.Ball(2), exactub.Simplex(2)], ids=repr)
def test_a_new_domain_needs_only_a_measure(domain):
    f = "x^3 - x*y"
    assert exactub.bound(f, Disguised(domain), 3).digits() == exactub.bound(f, domain, 3).digits()
    assert exactub.minimize(f, Disguised(domain), tol="1e-9").value == exactub.minimize(f, domain, tol="1e-9").value


@pytest.mark.parametrize("name", list(FAMILIES))
def test_a_family_works_under_any_name(name, monkeypatch, path):
    monkeypatch.setitem(FAMILIES, "other", type("Other", (type(FAMILIES[name]),), {"name": "other"})())
    b = exactub.bound("x^3 - x*y", "box", 2, family="other")
    b.save(path)
    assert exactub.load(path).digits() == exactub.bound("x^3 - x*y", "box", 2, family=name).digits()


def test_a_bound_loads_neither_sympy_nor_matplotlib():
    assert not {"sympy", "matplotlib"} & loaded_by("str(exactub.bound('x', 'ball', 2))")


def test_the_command_of_the_readme_loads_no_other_feature():
    modules = loaded_by("import exactub._cli.main as c; c.main(['bound', 'x*y', '--domain', 'ball', '-r', '30'])")
    unwanted = r"psutil|tqdm|scipy.optimize|exactub.*(formats|constraints|stand_in|sampling|_minimum|_studies)"
    assert [module for module in modules if re.match(unwanted, module)] == []


@pytest.mark.parametrize("call", ["exactub.verify({!r})", "import exactub._cli.main as c; c.main(['verify', {!r}])"])
@pytest.mark.parametrize("name", ["sos", "schmuedgen", "pushforward", "orthogonal"])
def test_a_check_loads_no_solver_sampler_parser_or_plot(call, name):
    modules = loaded_by(call.format(str(ROOT / "tests" / "data" / f"certificate-1-{name}.json")))
    unwanted = r"scipy|sympy|matplotlib|exactub.*(guess|lowest|solve|sampling|parse|tokens|text|plot|_minimum|_studies)"
    assert "exactub._upper.verify" in modules
    assert [module for module in modules if re.match(unwanted, module)] == []


def test_every_public_name_is_there_on_first_use():
    assert set(exactub.__all__) <= set(dir(exactub))
    assert "exactub.theory" in loaded_by("from exactub import *; hierarchy, Hierarchy, theory.constants")
    with pytest.raises(AttributeError, match="nothing"):
        exactub.nothing  # noqa: B018


def test_the_examples_in_public_classes():
    """pytest passes them over, as their module is not the one in which they stand."""
    runner = doctest.DocTestRunner()
    for module in observe.MODULES:
        for name in module.__all__:
            if inspect.isclass(getattr(module, name)):
                for test in doctest.DocTestFinder().find(getattr(module, name), globs=dict(vars(module))):
                    runner.run(test)
    assert runner.failures == 0
    assert runner.tries >= 5
