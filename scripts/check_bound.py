"""Check the certificate of a bound with the standard library alone: python check_bound.py FILE."""

import json
import sys
from fractions import Fraction
from math import factorial, prod
from pathlib import Path

file = json.loads(Path(sys.argv[1]).read_text("utf-8"))
if file["family"] != "sos" or "g" not in file["density"] or "axes" in file["density"] or type(file["f"]) is not list:
    sys.exit(
        "this check covers only sums of squares in monomials, for a polynomial in all the variables; use exactub verify"
    )
K, n = file["domain"], len(file["variables"])
f, g = ({tuple(a): Fraction(c) for a, c in terms} for terms in (file["f"], file["density"]["g"]))
if not all(len(a) == n and all(type(k) is int and k >= 0 for k in a) for a in [*f, *g]):
    sys.exit("f or g is not a polynomial")


def mean(a):
    """The mean of the monomial x^a over K."""
    if K["type"] == "box" and "measure" not in K and all(type(end) is str for side in K["sides"] for end in side):
        sides = [map(Fraction, side) for side in K["sides"]]
        return prod(sum(lo**i * hi ** (k - i) for i in range(k + 1)) / (k + 1) for k, (lo, hi) in zip(a, sides))
    standard = [[str(int(i == j)) for j in range(n)] for i in range(-1, n)]
    if K["type"] == "simplex" and K["vertices"] == standard and "measure" not in K:
        return Fraction(factorial(n) * prod(map(factorial, a)), factorial(n + sum(a)))
    if K["type"] == "ball" and set(K["center"]) == {"0"} and "measure" not in K:
        square = Fraction(K["radius"]) ** 2 if "radius" in K else abs(Fraction(K["radius_squared"]))
        top = prod(0 if k % 2 else prod(range(1, k, 2)) * square ** (k // 2) for k in a)
        return Fraction(top, prod(range(n + 2, n + sum(a) + 1, 2)))
    sys.exit("this check does not know the domain")


def times(p, q):
    result = {}
    for a, c in p.items():
        for b, d in q.items():
            key = tuple(i + j for i, j in zip(a, b))
            result[key] = result.get(key, 0) + c * d
    return result


top, total = (sum(c * mean(a) for a, c in p.items()) for p in (times(f, times(g, g)), times(g, g)))
margin = (Fraction(file["value"]) - top / total) * {"min": 1, "max": -1}[file["sense"]]
if margin < 0:
    sys.exit("NOT proved")
print("proved:", "min f <=" if file["sense"] == "min" else "max f >=", file["value"])
