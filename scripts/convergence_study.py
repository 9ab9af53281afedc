"""The paper's functions of two variables to a high order, with the observed rate beside 1/sqrt(r) and 1/r^2."""

import numpy as np
from _output import arguments, panels, save, table

import exactub


def guarantee(args):
    p = exactub.problems.matyas_b
    figure, (ax,) = panels(1, 1)
    figure.set_size_inches(6, 3.8)
    promised = exactub.theory.guarantee(p.f, p.domain)
    h = exactub.hierarchy(p.f, p.domain, range(1, args.order + 1), dps=15, minimum=p.minimum, jobs=args.jobs)
    h.plot(ax, guarantee=promised).set_title(p.name)
    figure.savefig(args.folder / "guarantee.png", dpi=90)


def main():
    args = arguments(__doc__, default_order=100)
    chosen = [
        p for p in map(exactub.problems.get, (*exactub.problems.names, "styblinski-tang-2")) if p.domain.dimension == 2
    ]
    (figure, axes), summary = panels(4, 3), []
    for p, ax in zip(chosen, axes, strict=False):
        h = exactub.hierarchy(p.f, p.domain, range(1, args.order + 1), dps=15, minimum=p.minimum, jobs=args.jobs)
        save(h, args.folder, p.name, show=False)
        h.plot(ax).set_title(p.name)
        r, first, last = np.array([1, args.order]), *(float(h.rows[i]["error"]) for i in (0, -1))
        ax.plot(r, first / r**0.5, ":", color="C1", label="slope of 1/√r")
        ax.plot([args.order / 10, args.order], [50 * last, last / 2], ":", color="C2", label="slope of 1/r²")
        ax.legend(fontsize="small")
        summary.append(
            {
                "problem": p.name,
                "error": h.rows[-1]["error"],
                "exponent_estimate": h.exponent,
                "constant_estimate": h.constant,
            }
        )
    for ax in axes[len(chosen) :]:
        ax.remove()
    figure.savefig(args.folder / "convergence.png", dpi=80)
    guarantee(args)
    save(table(f"the error at r = {args.order}, and estimates of p and C in C/r^p", summary), args.folder, "summary")


if __name__ == "__main__":
    main()
