"""The command `verify`."""

import argparse

from exactub._certificates import verify
from exactub._cli.output import deliver


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a certificate, from the option --save")


def run(args: argparse.Namespace) -> None:
    deliver(f"{verify(args.file)}\n", [], is_data=False)
