"""The shape of the package. Which folder may import which is held by import-linter, in pyproject.toml."""

import ast
import collections
import doctest
import inspect
import re
import subprocess
import sys

import pytest
from release import observe
from support import ROOT

import exactub

PACKAGE = ROOT / "exactub"
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
DOMAIN_CLASSES = {"Ball", "BinaryCube", "Box", "DisjointUnion", "Ellipsoid", "Moments", "Polytope", "Simplex", "Sphere"}


def nodes(kind):
    return [(path, node) for path, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kind)]


def loaded_by(code):
    """Return the modules that a fresh interpreter has after running the code."""
    program = f"import sys, exactub\n{code}\nprint(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stderr.split()
    )


def test_no_assert_carries_a_proof():
    assert nodes(ast.Assert) == []


def test_no_two_classes_share_a_name():
    counts = collections.Counter(node.name.lstrip("_") for _, node in nodes(ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_folder_reads_the_private_members_of_another():
    owners = collections.defaultdict(set)
    for path, node in nodes((ast.FunctionDef, ast.Name, ast.Attribute)):
        if isinstance(node, ast.FunctionDef):
            owners[node.name].add(path.parts[0])
        elif isinstance(node.ctx, ast.Store):
            owners[node.id if isinstance(node, ast.Name) else node.attr].add(path.parts[0])
    reads = [
        f"{path}: {ast.unparse(node)}"
        for path, node in nodes(ast.Attribute)
        if re.fullmatch("_[a-z].*(?<!_)", node.attr) and ast.unparse(node.value) != "self" and node.attr != "_pickled"
        if owners[node.attr] and path.parts[0] not in owners[node.attr]
    ]
    assert reads == []


def test_only_the_domains_ask_which_class_a_domain_is():
    for path, node in nodes(ast.Call):
        if ast.unparse(node.func) == "isinstance" and path.parts[0] != "_domains":
            assert not DOMAIN_CLASSES & set(re.findall(r"\w+", ast.unparse(node.args[1]))), path


def test_nothing_branches_on_the_name_of_a_family():
    for path, node in nodes(ast.Compare):
        assert not re.search("'(sos|schmuedgen|pushforward)'", ast.unparse(node)), path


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
