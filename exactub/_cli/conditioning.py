"""Measure how many digits the moment matrices lose, order by order."""

import argparse

from .._errors import InputError
from .._studies.conditioning import report
from .._studies.report import GROUPS
from . import study

EXAMPLE = "exactub conditioning --problem motzkin --orders 1..20 --csv"


def configure(parser: argparse.ArgumentParser) -> None:
    study.configure(parser, dps=15)
    parser.add_argument("--basis", choices=["monomial", "orthogonal", "both"], default="monomial")
    parser.add_argument("--skip", default="", metavar="NAMES", help=f"leave out some of {','.join(GROUPS)}")


def run(args: argparse.Namespace) -> None:
    with study.arguments(args) as common:
        if common.pop("maximize", False):
            raise InputError("the file asks for a maximum; negate its f to study that")
        study.show(report(**common, basis=args.basis, skip=args.skip), args)
