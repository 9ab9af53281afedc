"""The options and the output that the commands for studies share."""

import argparse
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from exactub._cli import options
from exactub._cli.output import deliver
from exactub._cli.saving import plot_to
from exactub._core.errors import InputError, optional
from exactub._core.output.table import Table, as_partial
from exactub._core.reading.arguments import read_dps
from exactub._studies.running.job import NOT_FINISHED

_Result = TypeVar("_Result", bound=Table)

_CONNECT_SECONDS = 10
_PARTIAL = "interrupted before all rows were finished"


def configure(parser: argparse.ArgumentParser, dps: int, action: str = "store") -> None:
    options.add_problem(parser, action)
    parser.add_argument("-r", "--orders", required=True, help='such as "1..20", "1,2,5" or "10..100:10"')
    options.add_dps(parser, dps)
    layouts = parser.add_mutually_exclusive_group()
    for name in ("csv", "json", "latex"):
        layouts.add_argument(f"--{name}", dest="layout", action="store_const", const=name, help=f"print {name}")
    parser.add_argument("--digits", metavar="N", help="show so many digits, with bounds rounded to the safe side")
    parser.add_argument("--columns", metavar="NAMES", help='show these columns, such as "r,bound", or "all"')
    options.add_plot(parser)
    parser.add_argument("--checkpoint", metavar="FILE", help="keep finished rows here, and resume from them")
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("--jobs", default="1", metavar="N", help="use N local processes")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")


@contextmanager
def arguments(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Give the arguments that the Python calls share beside the problem, while a cluster's connection is open."""
    common: dict[str, Any] = {"orders": args.orders, "checkpoint": args.checkpoint}
    common |= {"dps": options.integer(args.dps, "--dps"), "jobs": options.integer(args.jobs, "--jobs")}
    _digits(args)
    if args.scheduler is None:
        yield common
        return
    with _connected(args.scheduler) as client:
        yield common | {"executor": client.get_executor()}


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    distributed = optional("distributed", "dask")
    silenced = logging.root.manager.disable
    logging.disable()  # Dask logs tracebacks of the failures that the study puts in one line
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address} ({error}); check the address") from None
        try:
            yield client
        finally:
            with suppress(OSError):  # it is lost already
                client.close(timeout=_CONNECT_SECONDS)
    finally:
        logging.disable(silenced)


def _digits(args: argparse.Namespace) -> int | None:
    return None if args.digits is None else read_dps(options.integer(args.digits, "--digits"), "--digits")


def finished_part(table: _Result) -> _Result:
    """Leave out the rows that Ctrl-C came before."""
    return replace(table, rows=[row for row in table.rows if row["note"] != NOT_FINISHED])


def lacks_rows(table: Table) -> bool:
    return any(row["note"] == NOT_FINISHED for row in table.rows)


def show(result: Any, args: argparse.Namespace, is_partial: bool, **drawing: Any) -> None:
    """A misspelt column loses no work: all columns are then shown, before the error."""
    draw = partial(result.plot, **drawing)
    if is_partial:
        result = as_partial(result, _PARTIAL)
        draw = partial(_with_title, draw)
    export = partial(getattr(result, f"to_{args.layout or 'text'}"), digits=_digits(args))
    mistake = None
    try:
        text = export(columns=args.columns)
    except InputError as error:
        mistake = error
        text = export(columns="all")
    writers: list[Callable[[], None]] = []
    if args.plot is not None:
        writers.append(partial(plot_to, args.plot, draw))
    deliver(text if args.layout else f"{text}\n", writers, is_data=args.layout is not None)
    if mistake:
        raise mistake


def _with_title(draw: Callable[[Any], Any], ax: Any) -> None:
    draw(ax).set_title(f"partial: {_PARTIAL}")
