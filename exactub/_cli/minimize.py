"""The command `minimize`."""

import argparse

from exactub._cli import extremum
from exactub._minimum.minimize import minimize

EXAMPLE = "exactub minimize --problem motzkin --tol 1e-9"

configure = extremum.configure


def run(args: argparse.Namespace) -> None:
    extremum.run(args, minimize, maximize=False)
