"""The command `maximize`."""

import argparse

from exactub._cli import extremum
from exactub._minimum.minimize import maximize

EXAMPLE = 'exactub maximize "x*y*z" --domain ball --constraint "x + y <= 1" --tol 1e-9'

configure = extremum.configure


def run(args: argparse.Namespace) -> None:
    extremum.run(args, maximize, maximize=True)
