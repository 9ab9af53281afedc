"""The manual's commands and links. Its Python examples run as doctests."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import exactub
from exactub._cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md"]
on_every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize("name", ["README.md", "docs/commands.md", "docs/certificates.md"])
def test_commands_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / name).read_text("utf-8"), re.DOTALL))
    lines = re.findall(r"^(?:python3 scripts/in_venv.py )?exactub (.*)", blocks, re.MULTILINE)
    assert {main(shlex.split(line)) for line in lines} == {0}


def test_the_toml_example(tmp_path):
    (tmp_path / "a.toml").write_text(
        re.search(r"```toml\n(.*?)```", (ROOT / "docs/input.md").read_text("utf-8"), re.DOTALL)[1]
    )
    assert exactub.read_problem(tmp_path / "a.toml").variables == ("temp", "p")


@on_every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+\.(?:md|png|cff))#?([\w-]*)\)", page.read_text("utf-8")):
        file = page.parent / target
        assert file.exists()
        assert not anchor or f"#-{anchor}\n" in file.read_text("utf-8").lower().replace(" ", "-")


@pytest.mark.parametrize("module", [exactub, exactub.conditioning, exactub.theory, exactub.problems], ids=str)
def test_every_public_name_is_described(module):
    """A value is described in the docstring of its module."""
    for name in set(module.__all__) - {"__version__"}:
        value = getattr(module, name)
        assert value.__doc__ if callable(value) or inspect.ismodule(value) else f"`{name}`" in module.__doc__, name


def test_the_page_of_docstrings_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: exactub\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.MULTILINE)
    assert sorted([*listed, "__version__"]) == sorted(exactub.__all__)
