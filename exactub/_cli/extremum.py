"""The commands `minimize` and `maximize`."""

import argparse
from typing import Any

from exactub._cli import options
from exactub._cli.work import conclude, working
from exactub._core.interrupt import Kept
from exactub._core.numbers import to_text
from exactub._minimum.minimize import maximize, minimize
from exactub._minimum.proof.wording import decimal_ends
from exactub._minimum.result import Extremum, ends_of


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_constraints(parser)
    options.add_order(parser, required=False)
    parser.add_argument("--tol", help="also prove a bound from the other side that is this close, such as 1e-9")
    parser.add_argument(
        "--max-work", metavar="N", help="the limit of that search (default: 1e9, or none with --time-limit)"
    )
    parser.add_argument("--time-limit", metavar="SECONDS", help="end with the best bracket so far")
    parser.add_argument("--samples", default="1000", metavar="N", help="points to draw (default: 1000)")
    parser.add_argument("--starts", default="30", metavar="N", help="how many of the best to polish (default: 30)")
    parser.add_argument("--seed", default="0", help="for the samples (default: 0)")
    parser.add_argument("--json", action="store_true", help="print JSON, with exact fractions as strings")
    options.add_save(parser)


def run(args: argparse.Namespace) -> None:
    is_maximum = args.command == "maximize"
    search = maximize if is_maximum else minimize
    problem = options.constrained(args, is_maximum)
    counts: dict[str, Any] = {
        name: options.integer(getattr(args, name), f"--{name.replace('_', '-')}")
        for name in ("max_work", "samples", "starts")
        if getattr(args, name) is not None
    }
    r = None if args.order is None else options.order(args)
    seed = options.integer(args.seed, "--seed")
    with working(Kept.BRACKET):
        m = search(**problem, r=r, tol=args.tol, time_limit=args.time_limit, rng=seed, **counts)
    conclude(m, _summary(m, is_maximum) if args.json else None, Kept.BRACKET, args.save)


def _summary(m: Extremum, is_maximum: bool) -> dict[str, Any]:
    lower, upper = decimal_ends(*ends_of(m), m.tol)
    ends = {"value": lower, "upper": upper} if is_maximum else {"value": upper, "lower": lower}
    return ends | {
        "converged": m.converged,
        "variables": m.variables,
        "point": list(map(to_text, m.point)),
        "radius": to_text(m.radius),
        "exact_value": to_text(m.value),
        "others": [{"point": list(map(to_text, x)), "exact_value": to_text(y)} for x, y in m.others],
        "r": None if m.bound is None else m.bound.r,
        "bound": None if m.bound is None else m.bound.digits(),
    }
