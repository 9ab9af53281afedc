"""The benchmark's table of minima, with SCIP beside it where PySCIPOpt is installed."""

import importlib.util
import json
import math
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from _measuring import print_row

import exactub
from exactub._minimum.proof.piece import pieces_of
from exactub._problems.posing.constraints import pose_constrained

TARGETS = {"1e-9": 10, "1e-40": 60}  # seconds
CHAIN_TARGETS = {"1e-9": 30}
SCIP_SECONDS = 20
DOMAINS = {"binary": exactub.BinaryCube}


def problems():
    for case in json.loads((Path(__file__).parent.parent / "tests/data/minima.json").read_text("utf-8")):
        ((kind, shape),) = case["domain"].items()
        yield case | {"domain": (DOMAINS.get(kind) or getattr(exactub, kind.title()))(shape), "targets": TARGETS}
    chain = exactub.problems.rosenbrock(100)
    ends = {"lower": 0, "upper": 0, "constraints": [], "targets": CHAIN_TARGETS}
    yield {"name": chain.name, "f": chain.f, "domain": chain.domain} | ends


def ours(case, tol):
    """Return the seconds, and a cell that says so if the bracket is late, open or wrong."""
    start = time.perf_counter()
    m = exactub.minimize(case["f"], case["domain"], constraints=case["constraints"], tol=tol, progress=False)
    seconds = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        m.save(Path(folder, "bracket"))
        exactub.verify(Path(folder, "bracket"), progress=False)
    faults = {
        "LATE": seconds > case["targets"][tol],
        "OPEN": not m.converged,
        "WRONG": m.lower > Fraction(case["upper"]) or m.value < Fraction(case["lower"]),
    }
    return seconds, " ".join([f"{seconds:.2g}", *(word for word, holds in faults.items() if holds)])


def scip(case):
    """Return the seconds, and the distance between SCIP's own two bounds."""
    import pyscipopt

    problem = pose_constrained(case["f"], case["domain"], case["constraints"])
    (piece,) = pieces_of(problem, 0)
    model = pyscipopt.Model()
    model.hideOutput()
    x = [model.addVar(lb=None) for _ in problem.f.variables]

    def written(terms):
        products = ((c, (v**k for v, k in zip(x, map(int, powers), strict=True) if k)) for powers, c in terms)
        return pyscipopt.quicksum(math.prod(own, start=float(Fraction(str(c)))) for c, own in products)

    for g in piece.inequalities:
        model.addCons(written(g.terms()) >= 0)
    for h in piece.equations:
        model.addCons(written(h.terms()) == 0)
    level = model.addVar(lb=None)
    model.addCons(written(problem.f.terms.items()) <= level)
    model.setObjective(level)
    model.setParams({"limits/time": SCIP_SECONDS, "limits/absgap": 1e-9})
    start = time.perf_counter()
    model.optimize()
    return time.perf_counter() - start, model.getPrimalbound() - model.getDualbound()


def row(case):
    exactub.minimize("x^2", "ball", tol=1)  # the imports are not timed
    runs = {tol: ours(case, tol) for tol in case["targets"]}
    cells = [runs[tol][1] if tol in runs else "" for tol in TARGETS]
    if importlib.util.find_spec("pyscipopt"):
        seconds, gap = scip(case)
        cells += [f"{seconds:.2g}", f"{seconds / runs['1e-9'][0]:.2g}", f"{gap:.1g}"]
    return f"| {case['name']} | {' | '.join(cells)} |"


def table(words):
    print("\n| minimum | seconds to 1e-9 | to 1e-40 | SCIP's seconds | times ours | its gap, not proved |")
    print("|---|---|---|---|---|---|")
    for case in problems():
        if all(word.lower() in f"minima {case['name']}" for word in words):
            print_row(row, case)
