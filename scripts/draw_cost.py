"""How the time grows with the order, with the digits, and with the number of variables."""

from functools import partial

from _output import arguments, panels, save, table
from benchmark import BOOTH, BOOTH_BOX, MOTZKIN, QUARTIC, dense_quadratic, timed

import exactub
from exactub._core.output.plot import log_log

SECONDS = 0.5  # for repeats of one call


def chain(n):
    return exactub.minimize(exactub.problems.rosenbrock(n), tol="1e-9")


PANELS = {
    ("bound, 30 digits", "order r"): {
        "x⁴ − x, interval": (partial(exactub.bound, "x^4 - x", [(-1, 1)]), [10, 30, 100, 300, 1000, 3000, 10_000]),
        "quadratic, square": (partial(exactub.bound, BOOTH, BOOTH_BOX), [10, 20, 50, 100, 200, 400]),
        "quartic, 3-ball": (partial(exactub.bound, QUARTIC, "ball"), [5, 10, 20, 30, 40]),
    },
    ("bound, r = 30", "digits"): {
        "Motzkin, disc": (partial(exactub.bound, MOTZKIN, "ball", 30), [10, 100, 1000, 3000, 10_000, 30_000]),
        "sin(x) + y², square": (partial(exactub.bound, "sin(x) + y^2", [(-1, 1)] * 2, 30), [10, 30, 100, 300]),
    },
    ("minimize, to 1e-9", "variables"): {
        "Rosenbrock's chain": (chain, [2, 5, 10, 20, 50, 100]),
        "dense quadratic, ball": (
            lambda n: exactub.minimize(dense_quadratic(n), "ball", tol="1e-9"),
            [2, 5, 10, 20, 30],
        ),
    },
}


def main():
    folder = arguments(__doc__).folder
    figure, axes = panels(1, len(PANELS), sharey=True)
    chain(2)  # the imports are not timed
    rows = []
    for ((title, step), curves), ax in zip(PANELS.items(), axes, strict=True):
        for label, (call, sizes) in curves.items():
            seconds = [timed(partial(call, size), SECONDS)[0] for size in sizes]
            ax.plot(sizes, seconds, ".-", label=label)
            rows += [{"curve": label, "size": x, "seconds": y} for x, y in zip(sizes, seconds, strict=True)]
        ax.set(title=title, xlabel=step)
        log_log(ax)
        ax.legend(fontsize="small")
    axes[0].set_ylabel("seconds")
    figure.savefig(folder / "cost.png", dpi=90)
    save(table("seconds", rows), folder, "cost")


if __name__ == "__main__":
    main()
