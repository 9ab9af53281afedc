"""Draw all the figures of the manual again. The studies' tables are printed, and not kept.

python scripts/draw_figures.py                    all of them
python scripts/draw_figures.py families rank-one  those of the scripts and examples whose names hold one of these
"""

import doctest
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent
DOCS = SCRIPTS.parent / "docs"
FIGURES = DOCS / "figures"
STUDIES = [
    "compare_families",
    "conditioning_study",
    "convergence_study",
    "draw_cost",
    "draw_domains",
    "reproduce_paper",
    "rough_rates",
]
DPI = 100


def run_study(name):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, SCRIPTS / f"{name}.py", folder], check=True)
        for figure in Path(folder).glob("*.png"):
            shutil.copy(figure, FIGURES)


def run_example(page):
    """An example that has a figure leaves its axes in `ax`."""
    names = {}
    for example in doctest.DocTestParser().get_examples(page.read_text("utf-8")):
        exec(example.source, names)
    if "ax" in names:
        names["ax"].figure.set_size_inches(6.4, 4.2)
        names["ax"].figure.savefig(FIGURES / f"{page.stem}.png", dpi=DPI)


def main(words):
    def is_chosen(name):
        return not words or any(word in name for word in words)

    for name in filter(is_chosen, STUDIES):
        run_study(name)
    for page in sorted((DOCS / "examples").glob("*.md")):
        if is_chosen(page.stem):
            run_example(page)


if __name__ == "__main__":
    main(sys.argv[1:])
