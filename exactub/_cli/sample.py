"""The command `sample`."""

import argparse
import csv

from exactub._cli import options
from exactub._cli.output import printing
from exactub._core.interrupt import end_work
from exactub._core.output.sheet import inert
from exactub._upper.solve import bound


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_order(parser)
    options.add_solver(parser)
    parser.add_argument("--size", default="1000", metavar="N", help="how many points (default: 1000)")
    parser.add_argument("--seed", default="0", help="the same seed gives the same points (default: 0)")


def run(args: argparse.Namespace) -> None:
    size = options.integer(args.size, "--size")
    seed = options.integer(args.seed, "--seed")
    b = bound(**options.solver(args) | options.problem(args), r=options.order(args), dps=15)
    points = b.density.sample(size, seed)
    end_work()
    with printing(is_data=True) as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(inert, b.variables))
        writer.writerows(row.tolist() for row in points)
