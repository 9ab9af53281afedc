"""Reads the command line, runs a command, and turns errors into one line and an exit code."""

import argparse
import importlib
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from exactub._cli.output import printing, say
from exactub._core.errors import ExactubError, InputError, LimitError
from exactub._core.interrupt import as_command
from exactub._core.version import __version__

_COMMANDS = {
    "bound": "Compute a proved bound of one order.",
    "hierarchy": "Compute the bounds of many orders, and their rate of convergence; or compare several such.",
    "conditioning": "Measure how many digits the moment matrices lose, order by order.",
    "sample": "Draw random points of the optimal density, as CSV.",
    "minimize": "Find a point of least value, and with --tol prove a bracket on the minimum.",
    "maximize": "Find a point of greatest value, and with --tol prove a bracket on the maximum.",
    "lower-bound": "Prove the sum-of-squares lower bound of one order.",
    "prove": "Prove an inequality, or find a counterexample.",
    "verify": "Prove the bound in a certificate again, in exact arithmetic.",
}
_EXAMPLES = {
    "bound": 'exactub bound "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1" --domain ball -r 30 --dps 200',
    "hierarchy": "exactub hierarchy --problem booth --orders 1..40 --plot booth.png",
    "conditioning": "exactub conditioning --problem motzkin --orders 1..20 --csv",
    "sample": "exactub sample --problem motzkin -r 12 --size 1000 --seed 1 > points.csv",
    "minimize": "exactub minimize --problem motzkin --tol 1e-9",
    "maximize": 'exactub maximize "x*y*z" --domain ball --constraint "x + y <= 1" --tol 1e-9',
    "lower-bound": 'exactub lower-bound "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1" --domain ball -r 3',
    "prove": 'exactub prove "a/b + b/a >= 2" --given "a, b > 0"',
    "verify": "exactub verify motzkin.json",
}
# A command is the module of its name, or the one given here. It is imported only if it is called.
_MODULES = {"minimize": "extremum", "maximize": "extremum", "lower-bound": "lower_bound"}
# argparse takes all that starts with a minus for an option. This mark, which no argument can hold, hides it.
_NOT_AN_OPTION = "\0"
_NEGATIVE = re.compile(r"-(?!-|h$|r(=.*|[0-9]*)$).+", re.DOTALL)


class _CommandParser(argparse.ArgumentParser):
    def _print_message(self, message: str, file: Any = None) -> None:
        """argparse prints its help and the version here, and would hide a failure."""
        with printing() as stream:
            stream.write(message)

    def error(self, message: str) -> NoReturn:
        hint = "put f in quotes if it has spaces, or see" if message.startswith("unrecognized") else "see"
        raise InputError(f"{message.replace(_NOT_AN_OPTION, '')}; {hint} '{self.prog} --help'")


def _parser(argv: Sequence[str]) -> _CommandParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _CommandParser(
        prog="exactub",
        description="Proved bounds on the minimum of a polynomial or formula: Lasserre's upper bounds, and brackets.",
        epilog=f"example:\n  {_EXAMPLES['bound']}\n ",
        formatter_class=layout,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"exactub {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    called = next((arg for arg in argv if not arg.startswith("-")), None)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=summary, formatter_class=layout, allow_abbrev=False
        )
        if name == called:
            module = importlib.import_module(f"exactub._cli.{_MODULES.get(name, name)}")
            command.epilog = f"example:\n  {_EXAMPLES[name]}\n "
            command.set_defaults(run=module.run)
            module.configure(command)
    return parser


def _read(argv: Sequence[str]) -> argparse.Namespace:
    args = _parser(argv).parse_args([_NOT_AN_OPTION + arg if _NEGATIVE.match(arg) else arg for arg in argv])
    for name, given in vars(args).items():
        if isinstance(given, str):
            setattr(args, name, given.removeprefix(_NOT_AN_OPTION))
        elif isinstance(given, list):
            setattr(args, name, [each.removeprefix(_NOT_AN_OPTION) for each in given])
    return args


def main(argv: Sequence[str] | None = None) -> int:
    """Return the exit code, as docs/commands.md lists them."""
    try:
        with as_command(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            args = _read(sys.argv[1:] if argv is None else argv)
            from exactub._cli.saving import check_files  # --help and --version have ended by now

            check_files(args)
            status = args.run(args)
    except ExactubError as error:
        say("error", error)
        return 2 if isinstance(error, InputError | LimitError) else 1
    except KeyboardInterrupt:
        say("stopped", "interrupted")
        return 130
    except BrokenPipeError:  # the reader has gone, as after `| head`
        return 141
    return status or 0
