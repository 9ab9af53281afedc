"""The command `lower-bound`."""

import argparse
from typing import Any

from exactub._cli import options
from exactub._cli.work import conclude, working
from exactub._core.interrupt import Kept
from exactub._core.numbers import to_text
from exactub._core.version import __version__
from exactub._minimum.lower_bound import RELAXATIONS, STRENGTHENED, LowerBound, lower_bound
from exactub._minimum.proof.wording import decimal_ends


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_constraints(parser)
    options.add_order(parser, meaning="the sums of squares have degree 2R")
    parser.add_argument(
        "--relaxation", choices=list(RELAXATIONS), default=STRENGTHENED, help="putinar is the textbooks' relaxation"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with long numbers as strings")
    options.add_save(parser)


def run(args: argparse.Namespace) -> None:
    with working(Kept.RELAXATION):
        result = lower_bound(
            **options.constrained(args, maximize=False), r=options.order(args), relaxation=args.relaxation
        )
    conclude(result, _summary(result) if args.json else None, Kept.RELAXATION, args.save)


def _summary(b: LowerBound) -> dict[str, Any]:
    return {
        "value": decimal_ends(b.value, None, None)[0],
        "meaning": "value <= min f",
        "exact_value": to_text(b.value),
        "f": str(b.f),
        "variables": b.f.variables,
        "domain": None if b.domain is None else repr(b.domain),
        "constraints": b.constraints,
        "r": b.r,
        "relaxation": b.relaxation,
        "exactub": __version__,
    }
