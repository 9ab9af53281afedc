"""Run a command in the checkout's own virtual environment, which is made and filled when needed.

python3 scripts/in_venv.py exactub --help
python3 scripts/in_venv.py pytest
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
PROGRAMS = HOME / ("Scripts" if os.name == "nt" else "bin")


def install(extras: str) -> None:
    """Install the package with these extras, unless that was done for today's pyproject.toml."""
    stamp, wanted = HOME / f"installed{extras}", f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text('utf-8')}"
    if stamp.exists() and stamp.read_text("utf-8") == wanted:
        return
    print(f"Installing exactub{extras} into {HOME} ...", file=sys.stderr)
    if not shutil.which("pip", path=PROGRAMS):
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; see pip's message above.")
    stamp.write_text(wanted, "utf-8")


def main(command: list[str]) -> int:
    if not command:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("exactub needs Python 3.11 or later.")
    install("" if command[0] == "exactub" else "[dev]")
    program = shutil.which(command[0], path=PROGRAMS)
    if not program:
        sys.exit(f"There is no program {command[0]!r} in {PROGRAMS}.")
    try:
        return subprocess.run([program, *command[1:]]).returncode
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
