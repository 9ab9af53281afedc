"""The quick start of the command."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_loads_no_library(option):
    command = [sys.executable, "-X", "importtime", "-m", "exactub", option]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "exactub" in done.stdout
    assert not [name for name in ("numpy", "scipy", "flint", "mpmath", "psutil") if name in done.stderr]
