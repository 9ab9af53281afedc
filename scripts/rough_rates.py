"""How fast the bounds converge at a kink of f and at a cusp of the set, beside smooth cases and the theorem's 1/√r."""

import math

import numpy as np
from _output import arguments, panels, save, table

import exactub
from exactub.problems import example_one

LINE = exactub.Box([(-1, 1)])
STEPS = 20  # orders in each hierarchy
LINE_FACTOR = 10  # in one variable the orders are this many times higher
PANELS = {
    "on [−1, 1]": {"a kink: |x|": ("|x|", LINE, 0), "a smooth well: x²": ("x^2", LINE, 0)},
    "f = −y": {
        "a cusp: Example 1": ("0*x - y", example_one, -1),
        "a corner: the triangle": ("0*x - y", exactub.Simplex(2), -1),
        "an edge: the square": ("0*x - y", exactub.Box([(0, 1)] * 2), -1),
    },
}


def row(name, h):
    """The local exponent is that of the line through the errors at the highest order and at half of it."""
    half, last = h.rows[len(h.rows) // 2 - 1], h.rows[-1]
    local = math.log(half["error"] / last["error"]) / math.log(last["r"] / half["r"])
    found = {"case": name, "r": last["r"], "error": f"{last['error']:.4g}", "local exponent": f"{local:.2f}"}
    return found | {
        "p": f"{h.exponent:.3g} ± {h.exponent_error:.1g}",
        "C": f"{h.constant:.6g} ± {h.constant_error:.1g}",
    }


def main():
    args = arguments(__doc__, default_order=20)
    figure, axes = panels(1, len(PANELS))
    figure.set_size_inches(9.5, 3.8)
    rows = []
    for (title, cases), ax in zip(PANELS.items(), axes, strict=True):
        for name, (f, domain, minimum) in cases.items():
            step = max(args.order // STEPS, 1) * (LINE_FACTOR if domain.dimension == 1 else 1)
            h = exactub.hierarchy(f, domain, range(step, STEPS * step + 1, step), minimum=minimum, jobs=args.jobs)
            h.plot(ax, label=name, estimate=False).set_title(title)
            rows.append(row(name, h))
        r, errors = ax.lines[0].get_data()
        ax.plot(r, errors[0] * np.sqrt(r[0] / r), "k:", label="slope of 1/√r")
        ax.legend(fontsize="small")
    figure.savefig(args.folder / "rough.png", dpi=90)
    save(table("estimates of p and C in C/r^p", rows), args.folder, "rough")


if __name__ == "__main__":
    main()
