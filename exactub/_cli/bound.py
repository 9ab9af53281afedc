"""The command `bound`."""

import argparse
import json
from collections.abc import Callable
from functools import partial
from typing import Any

from exactub._cli import options
from exactub._cli.output import deliver
from exactub._cli.saving import plot_to
from exactub._core.interrupt import end_work
from exactub._core.version import __version__
from exactub._problems.problem import Problem
from exactub._upper.result import Bound
from exactub._upper.solve import bound


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_order(parser)
    options.add_dps(parser, 30)
    options.add_solver(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with long numbers as strings")
    options.add_save(parser)
    options.add_plot(parser)


def run(args: argparse.Namespace) -> None:
    r = options.order(args)
    dps = options.integer(args.dps, "--dps")
    result = bound(**options.solver(args) | options.problem(args), r=r, dps=dps)
    end_work()
    writers: list[Callable[[], None]] = []
    if args.save is not None:
        writers.append(partial(result.save, args.save))
    if args.plot is not None:
        writers.append(partial(plot_to, args.plot, result.density.plot))
    text = json.dumps(_summary(result), indent=2) if args.json else str(result)
    deliver(f"{text}\n", writers, is_data=args.json)


def _summary(b: Bound) -> dict[str, Any]:
    extremum = Problem(b.f, b.domain, b.maximize).extremum
    return {
        "value": b.digits(),
        "meaning": f"value <= {extremum}" if b.maximize else f"{extremum} <= value",
        "eigenvalue_enclosure": b.enclosure_digits(),
        "f": str(b.f),
        "variables": b.variables,
        "domain": repr(b.domain),
        "r": b.r,
        "family": b.family,
        "dps": b.dps,
        "maximize": b.maximize,
        "exactub": __version__,
    }
