"""Oversized calls at every public entry point, and a way to run one under a cap on memory, on a terminal.

Each ends in one of three ways: with its ANSWER, REFUSED by one of our errors, or as LONG work behind a progress bar.
The benchmark measures how soon.
"""

import json
import os
import pty
import select
import subprocess
import sys
import termios
import time
from pathlib import Path

ANSWER = "answered"
REFUSED = "refused"
LONG = "shows a bar"
CAP = 2_000_000 * 1024  # as after `ulimit -v 2000000`
GIVE_UP = 90  # seconds, after which a call is taken to hang

CALLS = {
    "a million brackets": ('bound("(" * 10**6 + "x" + ")" * 10**6, "box", 1)', REFUSED),
    "a million brackets in a domain": ('bound("x", "[" * 10**6, 1)', REFUSED),
    "a high power": ('bound("(x+y+1)^1000", "box", 1)', REFUSED),
    "a long end of a side": ('bound("x", [("1e-90000", 1)], 2000)', LONG),
    "endless variables": ('bound("x", "box", 1, variables=itertools.repeat("x"))', REFUSED),
    "endless standard input": ('read_problem("-")', REFUSED),
    "a dense quadratic in POEMA's format": ("read_problem(dense_poema)", REFUSED),
    "a long list to verify": ("verify(long_list)", REFUSED),
    "an endless certificate": ('load("/dev/zero")', REFUSED),
    "endless sides": ("Box(itertools.repeat((0, 1)))", REFUSED),
    "an endless centre": ("Ball(2, itertools.repeat(0))", REFUSED),
    "a sphere of many dimensions": ("Sphere(10**9)", REFUSED),
    "a cube of many dimensions": ("BinaryCube(10**9)", REFUSED),
    "moments of many dimensions": ("Moments(10**9, sum)", REFUSED),
    "a matrix that is only a view": ("Simplex(np.broadcast_to(1.0, (10**6, 1000)))", REFUSED),
    "a cross-polytope": ('bound("x1", Polytope(np.vstack([np.eye(30), -np.eye(30)])), 1)', REFUSED),
    "a random hull": ('bound("x1", Polytope(np.random.default_rng(0).normal(size=(200, 10))), 1)', REFUSED),
    "a cube by its faces": (
        'bound("x1", Polytope.from_inequalities(np.vstack([np.eye(30), -np.eye(30)]), [1] * 60), 1)',
        REFUSED,
    ),
    "a union of many boxes": ("DisjointUnion([[(i, i + 1), (0, 1)] for i in range(30_000)])", ANSWER),
    "a large ellipsoid": ("Ellipsoid(np.eye(1000) + 0.25)", ANSWER),
    "a high moment": ('moment("ball", (10**9,))', REFUSED),
    "an integral of many terms": ('integrate("(x+y+z+1)^2000", "box")', REFUSED),
    "large matrices": ('matrices("x", "box", 10**5)', REFUSED),
    "long matrices": ('matrices("x", "box", 300).to_mpmath(10**5)', REFUSED),
    "a long value": ('bound("x^500", [(-1, 1)], 0).f("1e99999")', REFUSED),
    "a large sample": ("Ball(2).sample(10**10)", REFUSED),
    "many points": ('bound("x", "box", 1).density(np.broadcast_to(0.5, 10**10))', REFUSED),
    "many starts": ('minimize("x", "box", samples=10**10)', REFUSED),
    "many starts under a constraint": ('maximize("x", "box", samples=10**10, constraints="x^2 <= 1/2")', REFUSED),
    "endless constraints": ('minimize("x", "box", constraints=itertools.repeat("x <= 1"))', REFUSED),
    "a high relaxation": ('lower_bound("x*y*z", "ball", 10**9)', REFUSED),
    "a high relaxation in one variable": ('lower_bound("x", "box", 20_000)', REFUSED),
    "a wide relaxation": ('lower_bound("x1", Ball(400), 1)', REFUSED),
    "a claim of a high degree": ('prove("(x+y+z+1)^2000 >= 0")', REFUSED),
    "endless conditions of a claim": ('prove("x >= 0", itertools.repeat("x <= 1"))', REFUSED),
    "many orders": ('hierarchy("x", "box", itertools.count())', REFUSED),
    "many hierarchies": ('compare(dict.fromkeys(map(str, range(10**6)), hierarchy("x", "box", [1])))', REFUSED),
    "a sweep of many dimensions": ('conditioning.sweep(lambda n: {(1,) * n: 1}, "box", [10**9], 1)', REFUSED),
    "a report past FLINT's memory": ('conditioning.report("x", "box", [990], skip="float64, moments")', ANSWER),
    "a report of a high order": ('conditioning.report("x", "box", [3900])', LONG),
    "a large fixed precision": ('conditioning.solve_at("x", "box", 900, 10**5)', REFUSED),
    "a Taylor density": ("theory.taylor_density(Box([(0, 1)] * 2), 400, (0, 0))", REFUSED),
    "a Taylor bound": ('theory.taylor_bound("x*y", "box", 400, (0, 0))', REFUSED),
    "a Taylor variance": ("theory.taylor_variance(Ball(2), 10**9)", ANSWER),
    "the constants of a skew simplex": ("theory.constants(Simplex(2 * np.eye(41, 40)))", REFUSED),
    "Markov's bound": ('theory.markov_bound("x^2000*1e-9", [(0, "1e99999")])', REFUSED),
    "a guarantee": ('theory.guarantee("(x+y+z+1)^2000", "box")', REFUSED),
    "a sample size": ('theory.sample_size("1e-9000", "1/2")', ANSWER),
    "a long chain": ("problems.rosenbrock(10**9)", REFUSED),
    "a long sum": ("problems.styblinski_tang(10**9)", REFUSED),
    "endless factors": ("Product(itertools.repeat(Ball(2)))", REFUSED),
    "a Gaussian of many dimensions": ("Gaussian(10**9)", REFUSED),
    "endless rates": ("Exponential(2, itertools.repeat(1))", REFUSED),
    "a p-norm ball of many dimensions": ("LpBall(10**9)", REFUSED),
    "endless limits": ('BetweenGraphs(itertools.repeat(("x", 0, 1)))', REFUSED),
    "a long outline": ("Polygon([(k, k * k) for k in range(10**4)])", REFUSED),
    "many products to compare": ('bound("(x + y + z)^2", "box", 300, family="handelman")', LONG),
    "many waves": ("problems.rastrigin(10**9)", REFUSED),
    "a long product": ("problems.griewank(10**9)", REFUSED),
    "a formula that doubles": (
        'bound(lambda x: functools.reduce(lambda y, _: y + np.sin(y), range(99), x), "box", 1)',
        REFUSED,
    ),
    "a tower": ('bound("exp(exp(exp(9*x)))", "box", 1)', REFUSED),
    "a fast wave": ('bound("sin(1e30*x)", "box", 1)', REFUSED),
    "a fast wave on a disc": ('bound("sin(1e30*x + y)", "ball", 1)', REFUSED),
    "many constraints": ('minimize("x", "box", constraints=[f"x^2 <= {k}" for k in range(1, 20_002)])', REFUSED),
    "many conditions": ('bound("x", ", ".join(f"x <= {k}" for k in range(20_001)), 1)', REFUSED),
    "a wave in many variables": ("bound(lambda x: np.sin(x.sum()), Ball(30), 1)", REFUSED),
    "a dense pencil": ('bound("abs(x - y)", "box", 300)', REFUSED),
    "a long sum by name": ('problems.get("styblinski-tang-99999999")', REFUSED),
}

PROGRAM = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({cap}, {cap}))
import functools, itertools, warnings, numpy as np
from exactub import *
warnings.simplefilter("ignore")
dense_poema, long_list = sys.argv[1:]
print("started", flush=True)
try:
    {call}
    print({answer!r})
except ExactubError as error:
    print({refused!r}, error)
"""


def write_files(folder):
    """Return a 12 MB POEMA file and a 56 MB JSON list."""
    n = 1000
    terms = [[(i * j) % 9 + 1, [1, 1], [i, j]] for i in range(1, n + 1) for j in range(i, n + 1)]
    sides = [{"set": [0, 1], "polynomial": {"terms": [[1, [1], [i]]]}} for i in range(1, n + 1)]
    poema = {"nvar": n, "objective": {"set": "inf", "polynomial": {"terms": terms}}, "constraints": sides}
    files = Path(folder, "dense.json"), Path(folder, "list.json")
    files[0].write_text(json.dumps(poema))
    files[1].write_text("[" + "[1.5]," * 9_400_000 + "1]")
    return files


def run(call, files, until_bar):
    """Return how the call ends, its message, and the seconds from its start. If `until_bar`, a bar is an end."""
    program = PROGRAM.format(cap=CAP, call=call, answer=ANSWER, refused=REFUSED)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [sys.executable, "-c", program, *files]
    with (
        open("/dev/zero", "rb") as endless,
        subprocess.Popen(command, stdin=endless, stdout=subprocess.PIPE, stderr=terminal, bufsize=0) as process,
    ):
        try:
            process.stdout.readline()
            start = time.monotonic()
            ready = select.select([process.stdout, screen] if until_bar else [process.stdout], [], [], GIVE_UP)[0]
            seconds = time.monotonic() - start
            if process.stdout in ready:
                ending, _, message = process.stdout.read().decode().strip().partition(" ")
                return ending or "crashed", message, seconds
            shown = os.read(screen, 1000).decode(errors="replace") if ready else ""
            return (LONG if shown.startswith("\r") else "silent"), shown, seconds
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
