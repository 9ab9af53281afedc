"""Prove the bound in a certificate again, in exact arithmetic."""

import argparse

from exactub._cli.output import deliver
from exactub._upper.verify import verify

EXAMPLE = "exactub verify motzkin.json"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a certificate, from exactub bound --save")


def run(args: argparse.Namespace) -> None:
    deliver(f"{verify(args.file)}\n", [], is_data=False)
