"""The manual's commands and links. Its Python examples run as doctests."""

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


def test_every_public_name_is_in_the_manual():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = [*exactub.__all__, *exactub.conditioning.__all__, *exactub.theory.__all__, *exactub.problems.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_page_of_docstrings_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: exactub\.(\w+)$", (ROOT / "docs/names.md").read_text("utf-8"), re.MULTILINE)
    assert sorted([*listed, "__version__"]) == sorted(exactub.__all__)
