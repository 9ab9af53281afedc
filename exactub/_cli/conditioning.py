"""The command `conditioning`."""

import argparse

from exactub._cli import options, study
from exactub._cli.work import working
from exactub._core.errors import InputError
from exactub._core.interrupt import Kept
from exactub._studies.conditioning.calls import report
from exactub._studies.conditioning.report import GROUPS


def configure(parser: argparse.ArgumentParser) -> None:
    study.configure(parser, dps=15)
    parser.add_argument("--basis", choices=["monomial", "orthogonal", "both"], default="monomial")
    parser.add_argument("--skip", default="", metavar="NAMES", help=f"leave out some of {','.join(GROUPS)}")


def run(args: argparse.Namespace) -> None:
    given = options.problem(args)
    if given.pop("maximize", False):
        raise InputError("the file asks for a maximum; negate its f to study that")
    with study.arguments(args) as common, working(Kept.ROWS):
        result = report(**given, **common, basis=args.basis, skip=args.skip)
    study.show(study.finished_part(result), args, study.lacks_rows(result))
