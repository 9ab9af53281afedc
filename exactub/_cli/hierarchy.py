"""Compute the bounds of many orders, and their rate of convergence."""

import argparse

from exactub._cli import options, study
from exactub._problem.examples import get
from exactub._studies.hierarchy.calls import hierarchy
from exactub._studies.theory.guarantee import guarantee

EXAMPLE = "exactub hierarchy --problem booth --orders 1..40 --plot booth.png"


def configure(parser: argparse.ArgumentParser) -> None:
    study.configure(parser, dps=30)
    options.add_solver(parser)
    parser.add_argument("--minimum", metavar="X", help="the true minimum, for the errors; --problem knows its own")
    parser.add_argument("--maximum", metavar="X", help="the true maximum, with --maximize")
    parser.add_argument("--guarantee", action="store_true", help="draw the theorem's guarantee beside the errors")


def run(args: argparse.Namespace) -> None:
    minimum = args.minimum
    if minimum is None and args.problem and not (args.maximize or args.domain or args.variables):
        minimum = get(args.problem).minimum
    with study.arguments(args) as common:
        promised = guarantee(common["f"], common["domain"], variables=common["variables"]) if args.guarantee else None
        result = hierarchy(**options.solver(args) | common, minimum=minimum, maximum=args.maximum)
    study.show(result, args, guarantee=promised)
