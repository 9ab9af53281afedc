"""Time exactub against its targets and its alternatives, all in one run.

    python scripts/benchmark.py               every target, then the headline call beside the alternatives
    python scripts/benchmark.py booth disc    only the cases whose names hold all these words
    python scripts/benchmark.py --full        plain mpmath and FLINT at r = 30 too (half an hour)

A unit is one scipy.linalg.eigh(A, B) on a well-conditioned random pencil of the same size. Each case runs in a
process of its own, so that its peak memory is its own.
"""

import argparse
import json
import math
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import flint
import mpmath
import numpy as np
import scipy.linalg

import exactub

MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"
BOOTH = "(x + 2*y - 7)^2 + (2*x + y - 5)^2"
CAMEL = "2*(10*x-5)^2 - 1.05*(10*x-5)^4 + (10*x-5)^6/6 + (10*x-5)*(10*y-5) + (10*y-5)^2"
QUARTIC = "(x + y/2 - z/3 + 1/5)^4 - (x - y + z/7)^3 + x*y - z"  # all 35 terms


def rosenbrock(n):
    return " + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (x{i} - 1)^2" for i in range(1, n)), [(-2.048, 2.048)] * n


def dense_quadratic(n):
    x, rng = ["1", *(f"x{i + 1}" for i in range(n))], np.random.default_rng(0)
    return " + ".join(f"{rng.choice([-9, -5, -2, 1, 4, 7])}*{a}*{b}" for i, a in enumerate(x) for b in x[i:])


def one(f, domain, r, dps=30):
    b = exactub.bound(f, domain, r, dps, progress=False)
    return f"{b.digits(10)}, {'proved' if b.eigenvalue_enclosure else 'value only'}"


def paper():
    proved = 0
    for table in json.loads((Path(__file__).parent.parent / "tests/data/paper-values.json").read_text("utf-8")):
        ((kind, shape),) = table["domain"].items()
        domain = getattr(exactub, kind.title())(shape)
        proved += sum(bool(exactub.bound(table["f"], domain, row["r"]).eigenvalue_enclosure) for row in table["rows"])
    return f"{proved} proved"


@dataclass(frozen=True)
class Case:
    name: str
    target: str
    run: Callable[[], str]
    size: int = 0  # the N of the unit, if the target is in units


CASES = [
    Case("Motzkin, disc, r=30, dps=200", "3 units", partial(one, MOTZKIN, "ball", 30, 200), 496),
    Case("camel, triangle, r=30, dps=200", "10 units", partial(one, CAMEL, "simplex", 30, 200), 496),
    Case("Rosenbrock, n=10, r=5", "0.25 units", partial(one, *rosenbrock(10), 5), 3003),
    Case("all bounds of the paper", "15 s", paper),
    Case("x^4 - x, r=5000, dps=100", "5 s", partial(one, "x^4 - x", [(-1, 1)], 5000, 100)),
    Case("Booth, box, r=200, dps=50", "20 s, 2 GB", partial(one, BOOTH, [(-10, 10)] * 2, 200, 50)),
    Case("Booth, disc, r=200, dps=50", "20 s, 2 GB", partial(one, BOOTH, "ball", 200, 50)),
    Case("Booth, triangle, r=200, dps=50", "20 s, 2 GB", partial(one, BOOTH, "simplex", 200, 50)),
    Case("dense quartic, 3-ball, r=40", "60 s, 4 GB", partial(one, QUARTIC, "ball", 40)),
    Case("Rosenbrock, n=20, r=5", "20 s, 2 GB", partial(one, *rosenbrock(20), 5)),
    Case("Rosenbrock, n=10, r=10", "90 s, 4 GB", partial(one, *rosenbrock(10), 10)),
    Case("dense quadratic, 20-ball, r=4", "60 s, 4 GB", partial(one, dense_quadratic(20), "ball", 4)),
    Case("dense quadratic, 12-simplex, r=4", "30 s", partial(one, dense_quadratic(12), "simplex", 4)),
    Case("x^40 + y^40, square, r=30", "seconds", partial(one, "x^40 + y^40", [(-1, 1)] * 2, 30)),
    Case("x^40 + y^40, unit box, r=30", "seconds", partial(one, "x^40 + y^40", "box", 30)),
    Case("Motzkin, [-2,2]^2, r=100", "seconds", partial(one, MOTZKIN, [(-2, 2)] * 2, 100)),
    Case("Motzkin, disc, r=30, dps=10000", "seconds", partial(one, MOTZKIN, "ball", 30, 10_000)),
]


def timed(run, budget=2.0):
    """Return the median time of as many runs as fit in the budget, one at least, and the result."""
    times = []
    while sum(times) < budget:
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), result


def unit(size):
    a, b = np.random.default_rng(0).standard_normal((2, size, size))
    return timed(partial(scipy.linalg.eigh, a + a.T, (b + b.T) / (4 * math.sqrt(size)) + 2 * np.eye(size)))[0]


def measure(case):
    seconds, result = timed(case.run)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    units = f"{seconds / unit(case.size):.2f}" if case.size else ""
    return f"| {case.name} | {case.target} | {seconds:.3g} | {units} | {peak / 1e6:.0f} | {result} |"


def plain_mpmath(a, b):
    with mpmath.workdps(200):
        inverse = mpmath.inverse(mpmath.cholesky(b))
        return mpmath.nstr(mpmath.eigsy(inverse * a * inverse.T, eigvals_only=True)[0], 200)


def flint_eig(a, b):
    with flint.ctx.workdps(200):
        reduced = flint.arb_mat(b).solve(flint.arb_mat(a), algorithm="approx")
        return min(value.real.mid() for value in reduced.eig(algorithm="approx")).str(200, radius=False)


def float64(a, b):
    try:
        return repr(float(scipy.linalg.eigh(a, b)[0][0]))
    except scipy.linalg.LinAlgError:
        return None


def compare(slow_order):
    print("\n| Motzkin, disc, 200 digits | r | seconds | times exactub's | correct digits |\n|---|---|---|---|---|")
    for r in sorted({slow_order, 30}):
        ours, b = timed(partial(exactub.bound, MOTZKIN, "ball", r, 200))
        print(f"| exactub | {r} | {ours:.3g} | 1 | 200, proved |", flush=True)
        m = exactub.matrices(MOTZKIN, "ball", r)  # the alternatives get their matrices for free
        routes = {"SciPy eigh(A, B)": partial(float64, *m.to_numpy())}
        if r == slow_order:
            routes["FLINT eig"] = partial(flint_eig, m.A, m.B)
            routes["plain mpmath"] = partial(plain_mpmath, *m.to_mpmath(200))
        for name, route in routes.items():
            seconds, text = timed(route)
            error = text and abs(Fraction(text) / b.as_fraction() - 1)
            digits = f"{math.floor(-math.log10(error))}" if text else "none: it fails"
            print(f"| {name} | {r} | {seconds:.3g} | {seconds / ours:,.2f} | {digits} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", help="run only the cases whose names hold all these")
    parser.add_argument("--full", action="store_true", help="run the slow alternatives at r = 30")
    args = parser.parse_args()
    print("| case | target | seconds | units | peak MB | result |\n|---|---|---|---|---|---|")
    for case in CASES:
        if all(word.lower() in case.name.lower() for word in args.words):
            with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
                print(pool.submit(measure, case).result(), flush=True)
    if args.full or not args.words:
        compare(30 if args.full else 12)


if __name__ == "__main__":
    main()
