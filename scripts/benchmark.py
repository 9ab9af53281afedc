"""Time exactub against its targets and its alternatives, all in one run.

    python scripts/benchmark.py               every target, then the headline call beside the alternatives
    python scripts/benchmark.py booth disc    only the cases whose names hold all these words
    python scripts/benchmark.py minima        only the proved minima, with SCIP beside them
    python scripts/benchmark.py extrema       only those of formulas; add "forty" for the standard test functions
    python scripts/benchmark.py claims        only the unbounded sets, and the inequalities with z3 beside them
    python scripts/benchmark.py --oversized   how soon each oversized call is answered, refused or shows its bar
    python scripts/benchmark.py --full        plain mpmath and FLINT at r = 30 too (half an hour)

A unit is one scipy.linalg.eigh(A, B) on a well-conditioned random pencil of the same size. The rival is the
unproved float64 script in _rival.py. Each case runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import json
import math
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import _claims
import _formula_minima
import _minima
import flint
import mpmath
import numpy as np
import scipy.linalg
from _measuring import peak_mb, print_row
from _rival import rival

import exactub
from exactub._problems.posing.pose import pose

MOTZKIN = "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1"
BOOTH = "(x + 2*y - 7)^2 + (2*x + y - 5)^2"
BOOTH_BOX = [(-10, 10)] * 2
CAMEL = "2*(10*x-5)^2 - 1.05*(10*x-5)^4 + (10*x-5)^6/6 + (10*x-5)*(10*y-5) + (10*y-5)^2"
QUARTIC = "(x + y/2 - z/3 + 1/5)^4 - (x - y + z/7)^3 + x*y - z"  # all 35 terms
HEXAGON = exactub.Polytope([(2, 0), (1, 2), (-1, 2), (-2, 0), (-1, -2), (1, -2)])
PENTAGON = exactub.Polytope([(-1, -1), (2, -1), (3, 1), (1, 2), (-2, 1)])
SOLID = exactub.Polytope([(t, t * t - 99, (t**3 - 70 * t) // 3) for t in range(-10, 10)])  # 20 vertices
HEADLINE_SIZE = 496
IMPORTS = "import flint, mpmath, scipy.linalg, scipy.sparse.csgraph"  # that any bound needs
PLANE = [*exactub.problems.names[:6], "rosenbrock-2", "styblinski-tang-2"]


def dense_quadratic(n):
    x, rng = ["1", *(f"x{i + 1}" for i in range(n))], np.random.default_rng(0)
    return " + ".join(f"{rng.choice([-9, -5, -2, 1, 4, 7])}*{a}*{b}" for i, a in enumerate(x) for b in x[i:])


def biquadratic():
    rng = np.random.default_rng(0)
    halves = [[f"x{i}*x{j}" for i in axes for j in axes if i <= j] for axes in ((1, 2, 3), (4, 5, 6))]
    return " + ".join(f"{rng.choice([-9, -5, -2, 1, 4, 7])}*{a}*{b}" for a in halves[0] for b in halves[1])


def cut_cube(n):
    return ", ".join([*(f"0 <= x{i + 1} <= 1" for i in range(n)), f"{power_sum(n, 1)} <= {n - 1}"])


def named(name):
    return exactub.problems.get(name).f, exactub.problems.get(name).domain


def sample(name, r, size):
    return f"{len(exactub.bound(*named(name), r).density.sample(size, rng=0)):,} points"


def bracket(names, tol):
    """Report the slowest of several, as each has the target to itself."""
    runs = {name: timed(partial(exactub.minimize, *named(name), tol=tol, progress=False), 0.2) for name in names}
    slowest = max(runs, key=lambda name: runs[name][0])
    return (
        f"{sum(m.converged for _, m in runs.values())} of {len(runs)} closed; {slowest} took {runs[slowest][0]:.2g} s"
    )


def search(name):
    return f"f = {float(exactub.minimize(*named(name), progress=False)):.3g}"


def conditioning(f, domain, orders):
    return f"{len(exactub.conditioning.report(f, domain, orders, progress=False).rows)} rows"


def certificate():
    with tempfile.TemporaryDirectory() as folder:
        exactub.bound(MOTZKIN, "ball", 30, 200).save(Path(folder, "certificate"))
        return str(exactub.verify(Path(folder, "certificate")))[:30]


def long_sum(terms):
    text = " + ".join(f"{i % 97 + 1}*x^{i % 400}*y^{i // 400}" for i in range(terms))
    return f"{len(pose(text, 'box').f.terms):,} terms"


def one(f, domain, r, dps=30, family="sos"):
    b = exactub.bound(f, domain, r, dps, family=family, progress=False)
    return f"{b.digits(10)}, {'proved' if b.eigenvalue_enclosure else 'value only'}"


def matched(case):
    b = exactub.bound(case["f"], case["domain"], case["r"], family="ratio" if case["group"] == "ratio" else "sos")
    return "30 digits match" if abs(b.as_fraction() / Fraction(case["value"]) - 1) < 1e-30 else "WRONG"


def paper():
    proved = 0
    for table in json.loads((Path(__file__).parent.parent / "tests/data/paper-values.json").read_text("utf-8")):
        ((kind, shape),) = table["domain"].items()
        domain = getattr(exactub, kind.title())(shape)
        proved += sum(bool(exactub.bound(table["f"], domain, row["r"]).eigenvalue_enclosure) for row in table["rows"])
    return f"{proved} proved"


def wider():
    """Report the slowest of the problems that are not rational."""
    makers = {"example_1": lambda _: exactub.problems.example_one}
    times = {}
    for case in json.loads((Path(__file__).parent.parent / "tests/data/formulas-and-products.json").read_text("utf-8")):
        if case["group"] not in ("irrational", "analytic", "piecewise"):
            continue
        ((kind, shape),) = case["domain"].items()
        domain = (makers.get(kind) or getattr(exactub, kind.title()))(shape)
        times[case["name"]] = timed(partial(one, case["f"], domain, case["r"]), 0.01)[0]
    slowest = max(times, key=times.get)
    return f"{len(times)} bounds; '{slowest}' took {times[slowest]:.2g} s"


def power_sum(n, power):
    return " + ".join(f"x{i + 1}^{power}" for i in range(n))


def in_power_sums(f, n):
    """{k} in the text stands for the sum of the k-th powers."""
    return f.format(*(f"({power_sum(n, k)})" for k in range(5)))


def orders_up_to(f, domain, r):
    return f"{len(exactub.hierarchy(f, domain, range(1, r + 1), progress=False).bounds)} orders"


@dataclass(frozen=True)
class Yardstick:
    """Something to time in the same run, as a function of no arguments that returns seconds."""

    name: str
    seconds: Callable[[], float]


@dataclass(frozen=True)
class Case:
    name: str
    target: str
    run: Callable[[], str]
    yardstick: Yardstick | None = None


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


def seconds_of(run):
    return timed(run)[0]


def units(size):
    return Yardstick("units", partial(unit, size))


def beside_the_rival(name, target, f, domain, r):
    problem = pose(f, domain)
    theirs = partial(rival, dict(problem.f.terms), problem.domain.sides, r)
    return Case(name, target, partial(one, f, domain, r), Yardstick("times the rival", partial(seconds_of, theirs)))


def rival_up_to(r):
    problem = pose(BOOTH, BOOTH_BOX)
    for order in range(3, r + 1):
        rival(dict(problem.f.terms), problem.domain.sides, order)


def command(*words):
    """Python keeps the compiled modules, as it does after an installation."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output([sys.executable, *words], text=True, env=environment)[:30]


def in_units(name, most, *arguments):
    return Case(f"cliff, {name}", f"{most} units", partial(one, *arguments), units(HEADLINE_SIZE))


CASES = [
    Case("Motzkin, disc, r=30, dps=200", "1.2 units", partial(one, MOTZKIN, "ball", 30, 200), units(HEADLINE_SIZE)),
    Case("camel, triangle, r=30, dps=200", "10 units", partial(one, CAMEL, "simplex", 30, 200), units(HEADLINE_SIZE)),
    Case("Rosenbrock, n=10, r=5", "0.25 units", partial(one, *named("rosenbrock-10"), 5), units(3003)),
    Case("all bounds of the paper", "3 s", paper),
    Case("x^4 - x, r=5000, dps=100", "5 s", partial(one, "x^4 - x", [(-1, 1)], 5000, 100)),
    *(beside_the_rival(f"Booth, box, r={r}", "2 times", BOOTH, BOOTH_BOX, r) for r in (200, 400, 800)),
    beside_the_rival("Booth, box, r=1413", "3 times, 8 GB", BOOTH, BOOTH_BOX, 1413),
    Case("Booth, disc, r=200, dps=50", "20 s, 2 GB", partial(one, BOOTH, "ball", 200, 50)),
    Case("Booth, triangle, r=200, dps=50", "20 s, 2 GB", partial(one, BOOTH, "simplex", 200, 50)),
    Case("Booth, disc, r=800", "90 s", partial(one, BOOTH, "ball", 800)),
    Case("Booth, triangle, r=800", "90 s", partial(one, BOOTH, "simplex", 800)),
    Case("dense quartic, 3-ball, r=40", "10 s", partial(one, QUARTIC, "ball", 40)),
    Case("dense quartic, 3-ball, r=60", "120 s", partial(one, QUARTIC, "ball", 60)),
    beside_the_rival("many variables, Rosenbrock, n=20, r=5", "8 times", *named("rosenbrock-20"), 5),
    *(
        Case(f"many variables, Rosenbrock, n={n}, r={r}", "40 s, 4 GB", partial(one, *named(f"rosenbrock-{n}"), r))
        for n, r in ((20, 6), (30, 5), (50, 4))
    ),
    *(
        Case(f"many variables, Styblinski-Tang, n={n}, r={r}", target, partial(one, *named(f"styblinski-tang-{n}"), r))
        for n, r, target in ((1000, 10, "3 s, 500 MB"), (100, 15, "30 s, 2 GB"), (20, 16, "30 s, 2 GB"))
    ),
    *(
        Case(f"many variables, {name}, n={n}, r=8", "15 s", partial(one, in_power_sums(f, n), domain, 8))
        for name, f, n, domain in (
            ("coupled wells", "{4} - {2} - {1}^2/40 + {1}/3", 40, [(-1, 1)] * 40),
            ("symmetric cubic, ball", "{3} + {1}", 50, "ball"),
            ("symmetric cubic, simplex", "{2} - {3} - {1}/10", 30, "simplex"),
        )
    ),
    Case("many variables, Rastrigin, n=1000, r=10", "", partial(one, *named("rastrigin-1000"), 10)),
    Case(
        "many variables, conditioning, Styblinski-Tang, n=100, r=1..10",
        "60 s",
        partial(conditioning, *named("styblinski-tang-100"), "1..10"),
    ),
    Case(
        "many variables, conditioning, Rosenbrock, n=20, r=1..3",
        "2.5 GB",
        partial(conditioning, *named("rosenbrock-20"), "1..3"),
    ),
    Case("Rosenbrock, n=10, r=10", "90 s, 4 GB", partial(one, *named("rosenbrock-10"), 10)),
    Case("dense quadratic, 20-ball, r=4", "60 s, 4 GB", partial(one, dense_quadratic(20), "ball", 4)),
    Case("dense quadratic, 12-simplex, r=4", "30 s", partial(one, dense_quadratic(12), "simplex", 4)),
    Case("sum of squares, 50-simplex, r=2", "5 s", partial(one, power_sum(50, 2), "simplex", 2)),
    Case("sum of squares, unit box, n=200, r=2", "3 s", partial(one, power_sum(200, 2), "box", 2)),
    Case("schmuedgen, sum, 10-simplex, r=3", "5 s", partial(one, power_sum(10, 1), "simplex", 3, 30, "schmuedgen")),
    Case("x^2*y^2, unit box, r=100", "10 s", partial(one, "x^2*y^2", "box", 100)),
    Case("x^6 + y^6, unit box, r=100", "10 s", partial(one, "x^6 + y^6", "box", 100)),
    Case("x^40 + y^40, square, r=30", "5 s", partial(one, "x^40 + y^40", [(-1, 1)] * 2, 30)),
    Case("x^40 + y^40, unit box, r=30", "5 s", partial(one, "x^40 + y^40", "box", 30)),
    Case("x^2000, unit box, r=10", "5 s", partial(one, "x^2000", "box", 10)),
    Case(
        "cliff, hierarchy, Booth, r=1..100",
        "3 times",
        partial(orders_up_to, BOOTH, BOOTH_BOX, 100),
        Yardstick("times the rival", partial(seconds_of, partial(rival_up_to, 100))),
    ),
    in_units("tanh(7y - 2x), box, r=2", 25, "tanh(7*y - 2*x)", [(-1, 4), (-2, 0)], 2),
    in_units("log(exp(x) + exp(y)), square, r=6", 15, "log(exp(x) + exp(y))", [(-1, 1)] * 2, 6),
    in_units("y + tanh(8x), disc, r=1, dps=60", 50, "y + tanh(8*x)", exactub.Ball(2, (-1, -2), 2), 1, 60),
    in_units("a quotient, cube, r=4", 100, "1/(1 + x^2 + 2*y^2 + z^2 + x*y*z/2)", [(-1, 1)] * 3, 4),
    in_units("exp(x), r=5, dps=3000", 50, "exp(x)", "box", 5, 3000),
    in_units("quartic, pentagon, r=30, dps=50", 90, "(x + y/2 + 1/5)^4 - (x - y)^3 + x*y", PENTAGON, 30, 50),
    in_units("x^4*y^2, triangle, r=70", 100, "x^4*y^2", "simplex", 70),
    Case(
        "cliff, conditioning, Motzkin, disc, r=1..30",
        "300 units",
        partial(conditioning, MOTZKIN, "ball", "1..30"),
        units(HEADLINE_SIZE),
    ),
    Case(
        "cliff, the README's command",
        "",
        partial(command, "-m", "exactub", "bound", MOTZKIN, "--domain", "ball", "-r", "30", "--dps", "200"),
        Yardstick("times the imports", partial(seconds_of, partial(command, "-c", IMPORTS))),
    ),
    Case("formula, Branin, r=40, dps=100", "20 s", partial(one, *named("branin"), 40, 100), units(861)),
    Case("formula, Rastrigin, n=10, r=4", "20 s", partial(one, *named("rastrigin-10"), 4), units(1001)),
    Case("formula, abs(x), r=500", "20 s", partial(one, *named("absolute-value"), 500), units(501)),
    Case("formula, Griewank, n=2, r=10", "", partial(one, *named("griewank-2"), 10)),
    Case("formula, exp(x*y)*sin(3*x + y), disc, r=20", "", partial(one, "exp(x*y)*sin(3*x + y)", "ball", 20)),
    Case("formula, sin(x + y + z), cube, r=5", "", partial(one, "sin(x + y + z)", [(-1, 1)] * 3, 5)),
    Case("formula, the reference values", "5 s each", wider),
    Case("sets, Motzkin, Gaussian, r=60", "5 s", partial(one, MOTZKIN, exactub.Gaussian(2), 60), units(1891)),
    Case("sets, dense biquadratic, two 2-spheres, r=8", "20 s", partial(one, biquadratic(), "Sphere(3)^2", 8)),
    Case(
        "sets, dense quadratic, flat simplex in 5 variables, r=12",
        "as the 4-simplex",
        partial(one, dense_quadratic(5), exactub.Simplex(np.eye(5)), 12),
        Yardstick("times the 4-simplex", partial(seconds_of, partial(one, dense_quadratic(4), "simplex", 12))),
    ),
    Case("sets, dense quadratic, 8-cube with a cut, r=2", "", partial(one, dense_quadratic(8), cut_cube(8), 2)),
    Case(
        "sets, handelman, Styblinski-Tang, n=100, r=25",
        "5 s",
        partial(one, *named("styblinski-tang-100"), 25, 30, "handelman"),
    ),
    *(
        Case(f"curved, {c['name']}, r={c['r']}", "3 s, 500 MB", partial(matched, c))
        for c in json.loads((Path(__file__).parent.parent / "tests/data/curved-and-ratios.json").read_text("utf-8"))
    ),
    Case(
        "curved, half disc, r=30",
        "2 times",
        partial(one, "x*y - y", "x^2 + y^2 <= 1, y >= 0", 30),
        Yardstick("times a pentagon", partial(seconds_of, partial(one, "x*y - y", PENTAGON, 30))),
    ),
    Case("Motzkin, [-2,2]^2, r=100", "seconds", partial(one, MOTZKIN, [(-2, 2)] * 2, 100)),
    Case("Motzkin, disc, r=30, dps=10000", "seconds", partial(one, MOTZKIN, "ball", 30, 10_000)),
    Case("camel, sphere, r=60 (N=3721)", "as the next", partial(one, CAMEL, exactub.Sphere(3), 60)),
    Case("camel, disc, r=85 (N=3741)", "", partial(one, CAMEL, "ball", 85)),
    Case(
        "camel, Chebyshev box, r=60",
        "as the next but one",
        partial(one, CAMEL, exactub.Box([(0, 1)] * 2, "chebyshev"), 60),
    ),
    Case("camel, Jacobi box, r=60", "as the next", partial(one, CAMEL, exactub.Box([(0, 1)] * 2, ("1/3", "-1/4")), 60)),
    Case("camel, plain box, r=60", "", partial(one, CAMEL, "box", 60)),
    Case("Motzkin + x, hexagon, r=30, dps=50", "4 s", partial(one, MOTZKIN + " + x", HEXAGON, 30, 50)),
    Case("Motzkin + x, hexagon, r=30, dps=500", "8 s", partial(one, MOTZKIN + " + x", HEXAGON, 30, 500)),
    Case("quartic, polytope of 20 vertices, r=10", "60 s", partial(one, QUARTIC, SOLID, 10)),
    Case(
        "pushforward, Styblinski-Tang, n=100, r=20",
        "10 s",
        partial(one, *named("styblinski-tang-100"), 20, 30, "pushforward"),
    ),
    Case(
        "conditioning, camel, triangle, r=1..20", "60 s", partial(conditioning, *named("three-hump-camel-s"), "1..20")
    ),
    Case("conditioning, Motzkin, disc, r=30", "5 s", partial(conditioning, MOTZKIN, "ball", "30")),
    Case("conditioning, no symmetry, disc, r=30", "", partial(conditioning, "x^3 - x*y + y/3", "ball", "30")),
    Case("sample, n=2, r=12", "5 s", partial(sample, "motzkin", 12, 100_000)),
    Case("sample, n=10, r=4", "10 s", partial(sample, "rosenbrock-10", 4, 10_000)),
    Case("bracket, two variables, 1e-9", "2 s each", partial(bracket, PLANE, "1e-9")),
    Case("bracket, two variables, 1e-30", "20 s each", partial(bracket, PLANE, "1e-30")),
    Case("bracket, Rosenbrock, n=4, 1e-6", "60 s", partial(bracket, ["rosenbrock-4"], "1e-6")),
    Case("bracket, Styblinski-Tang, n=20, 1e-9", "2 s", partial(bracket, ["styblinski-tang-20"], "1e-9")),
    Case("local search, Rosenbrock, n=100", "5 s", partial(search, "rosenbrock-100")),
    Case("save and verify the headline call", "2 s", certificate),
    Case("parse 10,000 terms", "", partial(long_sum, 10_000)),
    Case("parse 100,000 terms", "10 times that", partial(long_sum, 100_000)),
]


def measure(case):
    seconds, result = timed(case.run)
    peak = peak_mb()
    ratio = f"{seconds / case.yardstick.seconds():.2f} {case.yardstick.name}" if case.yardstick else ""
    return f"| {case.name} | {case.target} | {seconds:.3g} | {ratio} | {peak:.0f} | {result} |"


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


def oversized():
    """Time the tests' table of oversized calls, each under a cap of 2 GB."""
    table = runpy.run_path(Path(__file__).parent.parent / "tests/core/oversized.py")
    one_unit = unit(HEADLINE_SIZE)
    print("| call | ends | seconds | units |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        files = table["write_files"](folder)
        for name, (call, _) in table["CALLS"].items():
            ending, _, seconds = table["run"](call, files, until_bar=True)
            print(f"| {name} | {ending} | {seconds:.2f} | {seconds / one_unit:.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", help="run only the cases whose names hold all these")
    parser.add_argument("--full", action="store_true", help="run the slow alternatives at r = 30")
    parser.add_argument("--oversized", action="store_true", help="time the oversized calls instead")
    args = parser.parse_args()
    if args.oversized:
        oversized()
        return
    if "minima" in args.words:
        _minima.table(args.words)
        return
    if "extrema" in args.words:
        _formula_minima.table(args.words)
        return
    if "claims" in args.words:
        _claims.table()
        return
    print("| case | target | seconds | ratio | peak MB | result |\n|---|---|---|---|---|---|")
    for case in CASES:
        if all(word.lower() in case.name.lower() for word in args.words):
            print_row(measure, case)
    if args.full or not args.words:
        compare(30 if args.full else 12)
        _minima.table([])
        _formula_minima.table([])
        _claims.table()


if __name__ == "__main__":
    main()
