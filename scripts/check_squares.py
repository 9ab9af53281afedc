"""Check the certificate of a lower bound with the standard library alone: python check_squares.py FILE."""

import json
import sys
from fractions import Fraction
from functools import reduce
from pathlib import Path

sys.set_int_max_str_digits(0)
file = json.loads(Path(sys.argv[1]).read_text("utf-8"))
pieces = [p for p in file.get("pieces") or [] if p["box"]]
if not pieces or type(file["f"]) is not list or any([*map(list, p["tree"])] != [["squares"]] for p in pieces):
    sys.exit("this check covers only polynomials, with one identity for each piece; use exactub verify")


def total(terms):
    """A polynomial is a dict. Its keys are monomials, as sorted tuples of variables."""
    result = {}
    for axes, c in terms:
        key = tuple(sorted(axes))
        result[key] = result.get(key, 0) + Fraction(c)
    return result


def times(p, q):
    return total((a + b, c * d) for a, c in p.items() for b, d in q.items())


def moved(terms, box):
    """A polynomial of the file, in the coordinates u of the box."""
    x = [{(): (lo + hi) / 2, (j,): (hi - lo) / 2} for j, (lo, hi) in enumerate(box)]
    terms = [(a.items() if type(a) is dict else enumerate(a), c) for a, c in terms]
    parts = (reduce(times, (x[int(j)] for j, k in a for _ in range(k)), {(): Fraction(c)}) for a, c in terms)
    return total(term for part in parts for term in part.items())


sign, claim = (1, file["lower"]) if file["sense"] == "min" else (-1, file["upper"])
for piece in pieces:
    box = [tuple(map(Fraction, side)) for side in piece["box"]]
    factors = [moved(g, box) for g in piece["inequalities"]]
    factors += [{(): 1, (j,): s} for j in range(len(box)) for s in (1, -1)]
    identity = piece["tree"][0]["squares"]
    parts = [times(moved(file["f"], box), {(): sign})]
    for term in identity["squares"]:
        weight = reduce(times, (factors[i] for i in term["factors"]), {(): -abs(Fraction(term["weight"]))})
        for row in term["rows"]:
            root = total(zip(term["basis"], row.split()))
            parts.append(times(weight, times(root, root)))
    for term in identity["multiples"]:
        equation = moved(piece["equations"][term["equation"]], box)
        parts.append(times(equation, times(total(term["terms"]), {(): -1})))
    rest = total(term for part in parts for term in part.items())
    if rest.pop((), 0) - sum(map(abs, rest.values())) < sign * Fraction(claim):
        sys.exit("NOT proved")
print("proved:", "f >=" if sign == 1 else "f <=", claim, "on the pieces that the file lists")
