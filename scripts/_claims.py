"""The benchmark's tables of infima on unbounded sets, and of inequalities with z3 beside them."""

import json
import math
import tempfile
from pathlib import Path

from _formula_minima import row, timed
from _measuring import peak_mb, print_row

import exactub

DATA = Path(__file__).parent.parent / "tests/data"
Z3_SECONDS = 10
RELATIONS = {
    ">=": lambda difference: difference >= 0,
    "<=": lambda difference: difference <= 0,
    "==": lambda difference: difference == 0,
}


def in_z3(text, divisors):
    """The text is from the reference file. Each denominator is added to the divisors."""
    import sympy
    import z3

    def term(node):
        if node.is_Rational or node.is_Symbol:
            return z3.RealVal(str(node)) if node.is_Rational else z3.Real(node.name)
        if not node.is_Pow:
            return (sum if node.is_Add else math.prod)(map(term, node.args))
        power = math.prod([term(node.base)] * abs(int(node.exp)))
        if node.exp < 0:
            divisors.append(power)
        return power if node.exp > 0 else 1 / power

    (sign,) = (sign for sign in RELATIONS if sign in text)
    left, right = (term(sympy.sympify(side, rational=True)) for side in text.split(sign))
    return RELATIONS[sign](left - right)


def by_z3(case):
    import z3  # at the top it would count in the peak memory of every table

    divisors = []
    solver = z3.SolverFor("QF_NRA")
    solver.set(timeout=1000 * Z3_SECONDS)
    solver.add(z3.Not(in_z3(case["claim"], divisors)), *(in_z3(text, divisors) for text in case["given"]))
    solver.add(*(divisor != 0 for divisor in divisors))
    seconds, answer = timed(solver.check)
    return seconds, {"unsat": True, "sat": False, "unknown": None}[str(answer)]


def claim_row(case):
    exactub.prove("x^2 >= x")  # the imports are not timed
    seconds, verdict = timed(lambda: exactub.prove(case["claim"], case["given"], progress=False))
    peak = peak_mb()
    with tempfile.TemporaryDirectory() as folder:
        verdict.save(Path(folder, "verdict"))
        checked = exactub.verify(Path(folder, "verdict")).holds
    theirs, answer = by_z3(case)
    result = f"{checked}{'' if checked == case['holds'] else ', WRONG'}"
    return f"| {case['name']} | {seconds:.2g} | {peak:.0f} | {result} | {theirs:.2g} | {answer} |"


def table():
    print("\n| infimum | seconds | units | verify, times that | peak MB | bracket |\n|---|---|---|---|---|---|")
    for case in json.loads((DATA / "unbounded-minima.json").read_text("utf-8")):
        given = {"f": case["f"], "constraints": case["constraints"], "tol": "1e-9"}
        print_row(row, case["name"], "minimize", given, float(case["value"]))
    print("\n| inequality | seconds | peak MB | holds | z3, seconds | z3 |\n|---|---|---|---|---|---|")
    for case in json.loads((DATA / "inequalities.json").read_text("utf-8")):
        print_row(claim_row, case)
