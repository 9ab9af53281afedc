"""What the study scripts share: their command line, and writing tables and figures to a folder."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from exactub._core.output.sheet import Column
from exactub._core.output.table import Table


def arguments(description, default_order=None):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="where the tables and figures go")
    if default_order:
        parser.add_argument("--order", type=int, default=default_order, help="the highest order (default: %(default)s)")
        parser.add_argument("--jobs", type=int, default=1, help="local processes")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    return args


def table(title, rows):
    return Table(rows, {key: Column() for key in rows[0]}, {"table": title})


def save(result, folder, name, show=True):
    result.to_csv(folder / f"{name}.csv")
    result.to_latex(folder / f"{name}.tex")
    if show:
        print(result, end="\n\n\n", flush=True)


def panels(rows, columns, **options):
    figure = Figure(figsize=(4 * columns, 3.3 * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)
