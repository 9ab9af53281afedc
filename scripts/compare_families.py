"""The three families of densities on the paper's functions of two variables, by bound and by time."""

import time
from decimal import Decimal

from _output import arguments, panels, save, table

import exactub

FAMILIES = ("sos", "schmuedgen", "pushforward")


def main():
    args, rows = arguments(__doc__, default_order=20), []
    figure, axes = panels(3, 3)
    for p, ax in zip(map(exactub.problems.get, exactub.problems.names[:9]), axes, strict=True):
        runs, bounds, seconds = {}, {}, {}
        for family in FAMILIES:
            runs[family] = exactub.hierarchy(p, orders=range(1, args.order + 1), dps=15, family=family, jobs=args.jobs)
            start = time.perf_counter()
            bounds[family] = Decimal(exactub.bound(p.f, p.domain, args.order, family=family).digits(4))
            seconds[f"{family}_seconds"] = round(time.perf_counter() - start, 2)
        exactub.compare(runs).plot(ax, estimate=False).set_title(p.name)
        rows.append({"problem": p.name} | bounds | seconds)
    figure.savefig(args.folder / "families.png", dpi=80)
    save(table(f"bounds at r = {args.order}; each minimum is 0", rows), args.folder, "families")


if __name__ == "__main__":
    main()
