"""Where things are, and which files the proof trusts."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "exactub"
CACHE = ROOT / "build" / "mutants"


def trusted_files():
    """Return the files in the table of docs/proof.md, relative to the package."""
    rows = re.findall(r"^\| [^|]+ \| (`_.*`) \|$", (ROOT / "docs/proof.md").read_text("utf-8"), re.MULTILINE)
    patterns = [name.replace("*", "*.py") for row in rows for name in re.findall("`(.*?)`", row)]
    return sorted({path.relative_to(PACKAGE).as_posix() for pattern in patterns for path in PACKAGE.glob(pattern)})
