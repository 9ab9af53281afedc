"""Recompute the tables and the figure of the paper, with each printed bound beside the proved one."""

import json
from decimal import Decimal
from pathlib import Path

import numpy as np
from _output import arguments, panels, save, table
from matplotlib.figure import Figure

import exactub

PRINTED = Path(__file__).parent.parent / "tests" / "data" / "paper-values.json"


def compare(name, printed):
    """An entry is wrong if it is more than one unit of its last place from the proved bound."""
    p, rows = exactub.problems.get(name), []
    for r, b in exactub.hierarchy(p.f, p.domain, printed, dps=15, enclose=True).bounds.items():
        figure, proved = Decimal(printed[r]), Decimal(b.digits())
        units = float((figure - proved).scaleb(-figure.as_tuple().exponent))
        mark = "WRONG" * (abs(units) > 1)
        rows.append(
            {"problem": name, "r": r, "printed": figure, "proved": proved, "units_off": round(units, 1), "mark": mark}
        )
    return rows


def sampling(name, top):
    """The mean, variance and least value of f in samples of each order's density, and of the uniform one."""
    p, rows, rng = exactub.problems.get(name), [], np.random.default_rng(0)
    bounds = exactub.hierarchy(p.f, p.domain, range(1, top + 1), dps=6).bounds
    sources = [(r, Decimal(b.digits()), b.density) for r, b in bounds.items()] + [("uniform", None, p.domain)]
    for r, proved, source in sources:
        for size in (20, 1000):
            values = bounds[1].f(source.sample(size, rng))
            summary = {"mean": values.mean(), "variance": values.var(ddof=1), "minimum": values.min()}
            rows.append({"r": r, "bound": proved} | {key: float(x) for key, x in summary.items()} | {"size": size})
    return table(f"sampling, {name}", rows)


def motzkin(folder):
    p = exactub.problems.motzkin
    density, figure = exactub.bound(p.f, p.domain, 12).density, Figure(figsize=(9, 3.6), layout="constrained")
    density.plot(figure.add_subplot(121, projection="3d"))
    density.plot(figure.add_subplot(122, aspect="equal"))
    figure.savefig(folder / "motzkin-density.png", dpi=90)


def main():
    folder, everything = arguments(__doc__).folder, []
    for entry in json.loads(PRINTED.read_text("utf-8")):
        rows = compare(entry["name"], {row["r"]: row["printed"] for row in entry["rows"]})
        save(table(entry["name"], rows), folder, entry["name"])
        everything += rows
    wrong = [row for row in everything if row["mark"]]
    save(table(f"{len(wrong)} of the {len(everything)} printed bounds are wrong", wrong), folder, "wrong")

    for name, top in {"rosenbrock-2": 12, "three-hump-camel": 12, "matyas-s": 10, "three-hump-camel-s": 10}.items():
        save(sampling(name, top), folder, f"sampling-{name}")
    motzkin(folder)

    figure, (ax,) = panels(1, 1)
    figure.set_size_inches(7, 3.6)
    for name in dict.fromkeys(row["problem"] for row in wrong):
        rows = [row for row in everything if row["problem"] == name]
        ax.plot([row["r"] for row in rows], [row["units_off"] for row in rows], ".-", linewidth=0.8, label=name)
    ax.axhspan(-1, 1, color="0.9")
    ax.set(
        yscale="symlog", xlabel="order r", ylabel="printed − proved, in units of the last place", xticks=range(0, 21, 5)
    )
    figure.legend(loc="outside right center", fontsize="small")
    figure.savefig(folder / "paper-errors.png", dpi=110)


if __name__ == "__main__":
    main()
