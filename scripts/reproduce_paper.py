"""Recompute the tables of the paper, with each printed bound beside the proved one."""

import json
from decimal import Decimal
from pathlib import Path

from _output import arguments, panels, save, table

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


def main():
    folder, everything = arguments(__doc__).folder, []
    for entry in json.loads(PRINTED.read_text("utf-8")):
        rows = compare(entry["name"], {row["r"]: row["printed"] for row in entry["rows"]})
        save(table(entry["name"], rows), folder, entry["name"])
        everything += rows
    wrong = [row for row in everything if row["mark"]]
    save(table(f"{len(wrong)} of the {len(everything)} printed bounds are wrong", wrong), folder, "wrong")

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
