"""The command `prove`."""

import argparse
from typing import Any

from exactub._claims.prove import prove
from exactub._claims.verdict import Verdict
from exactub._cli import options
from exactub._cli.output import say
from exactub._cli.work import conclude
from exactub._core.errors import InputError
from exactub._core.interrupt import Kept
from exactub._core.numbers import to_text

_EXIT_CODES = {True: 0, False: 3, None: 4}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"exit status: 0 if it is proved, 3 if it is false, 4 if it is undecided\n\n{parser.epilog}"
    parser.add_argument("claim", help='an inequality, such as "x^2 + 1 >= 2*x"')
    parser.add_argument(
        "--given", action="append", default=[], metavar="TEXT", help='conditions such as "a, b > 0"; it may repeat'
    )
    parser.add_argument("--domain", help="a set, in place of conditions: ball, [-1,1]^2, ...")
    parser.add_argument("--variables", metavar="NAMES", help='the variable of each coordinate, such as "a,b"')
    parser.add_argument("--time-limit", metavar="SECONDS", help="leave it undecided after this time")
    parser.add_argument("--json", action="store_true", help="print JSON, with exact fractions as strings")
    options.add_save(parser)


def run(args: argparse.Namespace) -> int:
    if args.domain is not None and args.given:
        raise InputError("give --domain or --given; write the domain as conditions to have both")
    given = args.given[0] if len(args.given) == 1 else args.given
    verdict = prove(args.claim, args.domain or given, time_limit=args.time_limit, variables=args.variables)
    if verdict.holds is None and args.save is not None:
        say("warning", f"the claim is undecided, so {args.save} is not written")
    conclude(
        verdict, _summary(verdict) if args.json else None, Kept.BRACKET, None if verdict.holds is None else args.save
    )
    return _EXIT_CODES[verdict.holds]


def _summary(verdict: Verdict) -> dict[str, Any]:
    point = verdict.counterexample
    return {
        "holds": verdict.holds,
        "variables": verdict.variables,
        "counterexample": point and list(map(to_text, point)),
    }
