"""Find a point of least value, and with --tol prove a bracket on the minimum."""

import argparse
import json
from typing import Any

from exactub._cli import options
from exactub._cli.output import deliver
from exactub._core.errors import InputError
from exactub._core.numbers import to_text
from exactub._minimum.minimize import MAX_WORK, minimize
from exactub._minimum.result import decimal_ends

EXAMPLE = "exactub minimize --problem motzkin --tol 1e-9"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_order(parser, required=False)
    parser.add_argument("--tol", help="also prove a lower bound that is this close, such as 1e-9")
    parser.add_argument(
        "--max-work", default=str(MAX_WORK), metavar="N", help="the limit of that search (default: 1e9)"
    )
    parser.add_argument("--samples", default="1000", metavar="N", help="points to draw (default: 1000)")
    parser.add_argument("--starts", default="30", metavar="N", help="how many of the best to polish (default: 30)")
    parser.add_argument("--seed", default="0", help="for the samples (default: 0)")
    parser.add_argument("--json", action="store_true", help="print JSON, with exact fractions as strings")


def run(args: argparse.Namespace) -> None:
    problem = options.problem(args)
    if problem.pop("maximize", False):
        raise InputError("the file asks for a maximum; negate its f to search for that")
    counts: dict[str, Any] = {
        name: options.integer(getattr(args, name), f"--{name.replace('_', '-')}")
        for name in ("max_work", "samples", "starts")
    }
    r = None if args.order is None else options.order(args)
    m = minimize(**problem, r=r, tol=args.tol, rng=options.integer(args.seed, "--seed"), **counts)
    lower, value = decimal_ends(m)
    summary = {
        "value": value,
        "lower": lower,
        "converged": m.converged,
        "variables": m.bound.variables,
        "point": list(map(to_text, m.point)),
        "exact_value": to_text(m.value),
        "others": [{"point": list(map(to_text, x)), "exact_value": to_text(y)} for x, y in m.others],
        "r": m.bound.r,
        "bound": m.bound.digits(),
    }
    text = json.dumps(summary, indent=2) if args.json else str(m)
    deliver(f"{text}\n", [], is_data=args.json)
