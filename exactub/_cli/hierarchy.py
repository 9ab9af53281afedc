"""The command `hierarchy`."""

import argparse
import re
from itertools import product
from typing import Any

from exactub._cli import options, study
from exactub._cli.work import working
from exactub._core.errors import InputError, quote
from exactub._core.interrupt import Kept, note_interrupt
from exactub._problems.examples import get
from exactub._studies.convergence.calls import hierarchy
from exactub._studies.convergence.compare import compare
from exactub._studies.convergence.result import Hierarchy
from exactub._studies.theory.guarantee import guarantee

_REPEATED = {"problem": None, "family": "sos", "measure": None}  # with their defaults


def configure(parser: argparse.ArgumentParser) -> None:
    study.configure(parser, dps=30, action="append")
    options.add_solver(parser, action="append")
    parser.add_argument(
        "--minimum",
        metavar="X",
        help='the true minimum, such as "-2*sqrt(3)/9", or "bracket" to compute it; --problem knows its own',
    )
    parser.add_argument("--maximum", metavar="X", help="the true maximum, with --maximize")
    parser.add_argument("--exponent", metavar="P", help="the p in error = C/r^p, if it is known")
    parser.add_argument("--lower", action="store_true", help="add the sum-of-squares bounds from the other side")
    parser.add_argument("--putinar", action="store_true", help="the same, by the textbooks' relaxation")
    parser.add_argument("--guarantee", action="store_true", help="draw the theorem's guarantee beside the errors")
    parser.add_argument("--lipschitz", metavar="M", help="a Lipschitz constant of f for that; a formula needs one")
    parser.add_argument("--of", choices=["bound", "error"], help="what a comparison's cells hold (default: bound)")
    parser.epilog = f"--problem, --family and --measure may repeat, for a table that compares.\n\n{parser.epilog}"


def run(args: argparse.Namespace) -> None:
    variants = _variants(args)
    is_comparison = len(variants) > 1 or args.of is not None
    if is_comparison and args.guarantee:
        raise InputError("--guarantee is drawn beside one hierarchy; leave it out of a comparison")
    if is_comparison and (args.lower or args.putinar):
        raise InputError("--lower adds a column to one hierarchy; leave it out of a comparison")
    if args.lipschitz is not None and not args.guarantee:
        raise InputError("--lipschitz is used only for the guarantee; add --guarantee")
    problems = {label: options.problem(variant) for label, variant in variants.items()}  # all are checked first
    drawing = {}
    if args.guarantee:
        (given,) = problems.values()
        drawing["guarantee"] = guarantee(
            given["f"], given["domain"], variables=given["variables"], lipschitz=args.lipschitz
        )
    if args.of == "error" and any(_optima(variant) == (None, None) for variant in variants.values()):
        raise InputError("--of error needs the true optimum; give --minimum or --maximum")
    with study.arguments(args) as common:
        results = _run_all(variants, {label: given | common for label, given in problems.items()})
    is_partial = len(results) < len(variants) or any(map(study.lacks_rows, results.values()))
    finished = {label: study.finished_part(h) for label, h in results.items()}
    table = compare(finished, of=args.of or "bound") if is_comparison else finished.popitem()[1]
    study.show(table, args, is_partial, **drawing)


def _variants(args: argparse.Namespace) -> dict[str, argparse.Namespace]:
    """Return the options of each combination of those that repeat, by a label that names what differs."""
    choices = {name: list(dict.fromkeys(getattr(args, name) or [default])) for name, default in _REPEATED.items()}
    varying = [name for name, values in choices.items() if len(values) > 1]
    if "problem" in varying and (args.minimum is not None or args.maximum is not None):
        optimum = args.minimum or args.maximum
        if optimum != "bracket":
            raise InputError(f"{quote(optimum)} cannot be the optimum of several problems; leave it out")
    variants = {}
    for values in product(*choices.values()):
        chosen = dict(zip(choices, values, strict=True))
        label = ", ".join(chosen[name] for name in varying) or chosen["family"]
        variants[label] = argparse.Namespace(**vars(args) | chosen)
        if varying and args.checkpoint is not None:
            variants[label].checkpoint += "." + re.sub(r"[^\w.+-]", "_", label)
    return variants


def _optima(args: argparse.Namespace) -> tuple[Any, Any]:
    if args.minimum is None and args.problem and not (args.maximize or args.domain or args.variables):
        return get(args.problem).minimum, args.maximum
    return args.minimum, args.maximum


def _run_all(variants: dict[str, argparse.Namespace], given: dict[str, dict[str, Any]]) -> dict[str, Hierarchy]:
    """Return the hierarchies that have a row before any Ctrl-C."""
    results = {}
    try:
        for label, variant in variants.items():
            with working(Kept.ROWS):
                results[label] = _run(variant, given[label])
    except KeyboardInterrupt:
        if not results:
            raise
        note_interrupt()
    return results


def _run(args: argparse.Namespace, given: dict[str, Any]) -> Hierarchy:
    minimum, maximum = _optima(args)
    arguments = options.solver(args) | given | {"checkpoint": args.checkpoint}
    return hierarchy(
        **arguments,
        minimum=minimum,
        maximum=maximum,
        exponent=args.exponent,
        lower="putinar" if args.putinar else args.lower,
    )
