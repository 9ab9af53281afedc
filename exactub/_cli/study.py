"""The options and the output that the commands for studies share."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from exactub._cli import options
from exactub._core.errors import InputError, optional


def configure(parser: argparse.ArgumentParser, dps: int) -> None:
    options.add_problem(parser)
    parser.add_argument("-r", "--orders", required=True, help='such as "1..20", "1,2,5" or "10..100:10"')
    options.add_dps(parser, dps)
    layouts = parser.add_mutually_exclusive_group()
    for name in ("csv", "json", "latex"):
        layouts.add_argument(f"--{name}", dest="layout", action="store_const", const=name, help=f"print {name}")
    options.add_plot(parser)
    parser.add_argument("--checkpoint", metavar="FILE", help="keep finished rows here, and resume from them")
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("--jobs", default="1", metavar="N", help="use N local processes")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")


@contextmanager
def arguments(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Give the arguments that the Python calls share, while a cluster's connection is open."""
    options.check_plot(args)
    common = options.problem(args) | {"orders": args.orders, "checkpoint": args.checkpoint}
    common |= {"dps": options.integer(args.dps, "--dps"), "jobs": options.integer(args.jobs, "--jobs")}
    if args.scheduler is None:
        yield common
        return
    try:
        client = optional("distributed", "dask").Client(args.scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {args.scheduler} ({error}); check the address") from None
    with client:
        yield common | {"executor": client.get_executor()}


def show(result: Any, args: argparse.Namespace, **drawing: Any) -> None:
    sys.stdout.write(getattr(result, f"to_{args.layout}")() if args.layout else f"{result}\n")
    options.save_plot(args, lambda ax: result.plot(ax, **drawing))
