"""The benchmark's tables of minima of formulas."""

import json
import tempfile
import time
from pathlib import Path

import mpmath
import numpy as np
import scipy.linalg
from _measuring import peak_mb, print_row
from _test_functions import FUNCTIONS

import exactub

SECONDS = 10  # for one of the forty
UNIT_SIZE = 496


def near_exp():
    """Return a polynomial that is within 1e-17 of exp on [−1/2, 1/2]."""
    with mpmath.workdps(50):
        coefficients = mpmath.chebyfit(mpmath.exp, [-0.5, 0.5], 13)[::-1]
        return " + ".join(f"({mpmath.nstr(c, 30)})*x^{k}" for k, c in enumerate(coefficients))


def cases():
    """Yield a name, the name of the call, its arguments, and the true value if that is known."""
    for case in json.loads((Path(__file__).parent.parent / "tests/data/formula-minima.json").read_text("utf-8")):
        given = {"f": case["f"], "domain": case["domain"]["box"], "constraints": case["constraints"], "tol": "1e-6"}
        yield case["name"], f"{case['sense']}imize", given, float(case["value"])
        if case["name"] == "shekel-5":
            yield "shekel-5 to 1e-30", "minimize", given | {"tol": "1e-30"}, float(case["value"])
    error = {"f": f"abs(exp(x) - ({near_exp()}))", "domain": [(-0.5, 0.5)], "tol": "1e-28"}
    yield "an error of 5e-18, to ten digits", "maximize", error, None
    for n in (50, 200, 500):
        f = " + ".join(f"(x{i + 1} - 1/3)^2" for i in range(n))
        yield f"a sum of {n} squares", "minimize", {"f": f, "domain": "box", "tol": "1e-6"}, 0
    for name, given in limited().items():
        yield f"time_limit=1, {name}", "minimize", given | {"time_limit": 1}, None
    for name, (f, box, value) in FUNCTIONS.items():
        yield f"forty, {name}", "minimize", {"f": f, "domain": box, "tol": "1e-6", "time_limit": SECONDS}, value


def limited():
    def row(numbers):
        return " + ".join(f"{c}*x{j + 1}" for j, c in enumerate(numbers))

    costs, *rows = np.random.default_rng(0).integers(1, 20, (201, 30))
    constraints = [f"{row(numbers)} <= 500" for numbers in rows]
    chain = exactub.problems.rosenbrock(400)
    return {
        "Rosenbrock, n = 400": {"f": chain.f, "domain": chain.domain, "tol": "1e-6"},
        "an LP of 200 rows": {"f": f"-({row(costs)})", "domain": [(0, 10)] * 30, "constraints": constraints, "tol": 1},
        "tol=1e-20000": {"f": "x^3 - x + y^4 - x*y", "domain": "box", "tol": "1e-20000"},
    }


def timed(call):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def unit():
    a = np.random.default_rng(0).normal(size=(UNIT_SIZE, UNIT_SIZE))
    return min(timed(lambda: scipy.linalg.eigh(a + a.T, np.eye(UNIT_SIZE)))[0] for _ in range(3))


def row(name, call, given, value):
    exactub.minimize("exp(x)", "ball", tol=1)  # the imports are not timed
    try:
        seconds, m = timed(lambda: getattr(exactub, call)(**given, progress=False))
    except exactub.ExactubError as error:
        return f"| {name} | | | | | {error} |"
    peak = peak_mb()
    with tempfile.TemporaryDirectory() as folder:
        m.save(Path(folder, "bracket"))
        checking, proved = timed(lambda: exactub.verify(Path(folder, "bracket"), progress=False))
    result = "closed" if m.converged else f"OPEN by {float(proved.upper - proved.lower):.1g}"
    if value is not None and abs(float(m) - value) > 2e-6 + 1e-7 * abs(value):
        result += f", at {float(m)} and NOT {value}"
    return f"| {name} | {seconds:.2g} | {seconds / unit():.0f} | {checking / seconds:.2f} | {peak:.0f} | {result} |"


def table(words):
    print("\n| extremum | seconds | units | verify, times that | peak MB | bracket |\n|---|---|---|---|---|---|")
    for case in cases():
        if all(word.lower() in f"extrema {case[0]}".lower() for word in words):
            print_row(row, *case)
