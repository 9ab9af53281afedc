"""Look for cliffs: raise the order for a dozen functions on each domain, and flag a time that jumps.

    python scripts/sweep.py                 every function on every domain, until a call takes 2 s
    python scripts/sweep.py disc flat       only the rows whose names hold all these words
    python scripts/sweep.py --seconds 20    go on for longer
    python scripts/sweep.py --small 260     instead time this many seeded small calls, most of them with formulas

Each step about doubles the size N of the basis. A factorisation of a dense pencil grows like N³, so a step is flagged
if the time grows faster than that, or if the call fails or proves no digits. The exit code is 1 if any is flagged.
A small call is flagged if it fails or takes over 5 s. It is stopped after 20.
"""

import argparse
import signal
import statistics
import sys
import time

from _small_calls import small_call

import exactub
from exactub._problems.posing.pose import pose

FUNCTIONS = {
    "linear": "x + y/3",
    "quadratic": "(x + 2*y - 7/10)^2 + (2*x + y - 1/2)^2",
    "four minimisers": "64*(x^4*y^2 + x^2*y^4) - 48*x^2*y^2 + 1",
    "curved valley": "100*(y - x^2)^2 + (1/2 - x)^2",
    "line of minimisers": "(x - 2*y)^2",
    "circle of minimisers": "(x^2 + y^2 - 1/4)^2",
    "circle off centre": "((x - 1/3)^2 + (y - 1/4)^2 - 1/25)^2",
    "degenerate cross": "x^2*y^2",
    "one variable unused": "x^3 - x + 0*y",
    "flat, degree 6": "x^6 + y^6",
    "flat, off centre": "(x - 1/3)^8 + (y - 1/5)^8 + 1/7",
    "flat, degree 40": "x^40 + y^40",
}
DOMAINS = {
    "unit box": exactub.Box([(0, 1)] * 2),
    "Chebyshev square": exactub.Box([(-1, 1)] * 2, "chebyshev"),
    "disc": exactub.Ball(2),
    "triangle": exactub.Simplex(2),
    "3-ball": exactub.Ball(3),
    "sphere": exactub.Sphere(3),
    "hexagon": exactub.Polytope([(2, 0), (1, 2), (-1, 2), (-2, 0), (-1, -2), (1, -2)]),
}
NAMES = "xyz"
GROWTH = 2  # of N in a step
STEEPEST = 3  # the power of N
NOTICEABLE = 0.1  # seconds; a shorter time counts as this long
FIRST_ORDER = 4
SLOW = 5  # seconds, for a small call
STOPPED = 20


def steps(f, domain, limit):
    """Yield (r, N, seconds, fault) for rising orders, until a call takes `limit` seconds or fails."""
    variables = list(NAMES[: domain.dimension])
    count = pose(f, domain, variables).measure.monomials.count
    r = FIRST_ORDER
    while True:
        start = time.perf_counter()
        try:
            b = exactub.bound(f, domain, r, variables=variables, progress=False)
            fault = None if b.eigenvalue_enclosure else "no digits proved"
        except exactub.LimitError:
            return
        except exactub.PrecisionError as error:
            fault = str(error)[:60]
        seconds = time.perf_counter() - start
        yield r, count(r), seconds, fault
        if fault or seconds > limit:
            return
        wanted = GROWTH * count(r)
        while count(r) < wanted:
            r += 1


def is_jump(before, after):
    """Each is (N, seconds)."""
    return after[1] / max(before[1], NOTICEABLE) > (after[0] / before[0]) ** STEEPEST


def sweep(name, f, domain, limit):
    """Print one row, and return how many of its steps are flagged."""
    cells = []
    flagged = 0
    before = None
    for r, size, seconds, fault in steps(f, domain, limit):
        if before and is_jump(before, (size, seconds)):
            fault = fault or "JUMP"
        if fault:
            flagged += 1
        if fault or seconds > NOTICEABLE / 2:
            cells.append(f"r={r}: {seconds:.2f}" + (f" <{fault}>" if fault else ""))
        before = size, seconds
    print(f"{name:<40}", ", ".join(cells), flush=True)
    return flagged


def stop(*_):
    raise TimeoutError("stopped")


def small_calls(count):
    """Print each call that is flagged, and return how many are."""
    signal.signal(signal.SIGALRM, stop)
    times = []
    flagged = 0
    for seed in range(count):
        call = small_call(seed)
        start = time.perf_counter()
        signal.alarm(STOPPED)
        try:
            fault = "" if call.run().eigenvalue_enclosure else "no digits proved"
        except (exactub.ExactubError, TimeoutError) as error:
            fault = str(error)[:60]
        signal.alarm(0)
        times.append(time.perf_counter() - start)
        if fault or times[-1] > SLOW:
            flagged += 1
            print(f"{seed}: {call}: {times[-1]:.1f} s", fault, flush=True)
    slow = sum(seconds > SLOW for seconds in times)
    print(f"{count} calls: the median took {statistics.median(times):.2f} s, and {slow} took over {SLOW} s")
    return flagged


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", help="run only the rows whose names hold all these")
    parser.add_argument("--seconds", type=float, default=2.0, help="stop a row after a call that takes this long")
    parser.add_argument("--small", type=int, metavar="COUNT", help="time seeded small calls instead")
    args = parser.parse_args()
    if args.small:
        return 1 if small_calls(args.small) else 0
    flagged = 0
    for place, domain in DOMAINS.items():
        for kind, f in FUNCTIONS.items():
            name = f"{place}: {kind}"
            if all(word.lower() in name.lower() for word in args.words):
                flagged += sweep(name, f, domain, args.seconds)
    print(f"{flagged} steps flagged")
    return 1 if flagged else 0


if __name__ == "__main__":
    sys.exit(main())
