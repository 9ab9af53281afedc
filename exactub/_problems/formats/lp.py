"""What a model in the LP or PIP format means: default bounds and integer variables. It is given as it is written."""

import math
import re
from fractions import Fraction

from exactub._core.errors import InputError, quote
from exactub._core.reading.arguments import read_dimension
from exactub._domains.sets.space import AllSpace
from exactub._poly.algebra import check_size
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.names import canonical, in_natural_order
from exactub._poly.polynomial import Polynomial, from_terms
from exactub._problems.formats.lp_syntax import Dialect, ExtendedNumber, LpModel, Row, Sum, parse_model
from exactub._problems.problem import Problem
from exactub._problems.simplify import with_bounds_as_domain

_DEFAULT_SIDE = (Fraction(0), math.inf)

_Side = tuple[ExtendedNumber, ExtendedNumber]


def read_lp(text: str, dialect: Dialect) -> Problem:
    """A model with nothing but finite bounds has a domain, and any other has constraints."""
    model = parse_model(text, dialect)
    used = _names_in(model.objective, *(row.body for row in model.rows))
    sides = _sides_of(model, used)
    binaries = {*model.binaries, *(x for x in model.integers if sides[x][0] >= 0 and sides[x][1] <= 1)}
    sides = {x: (lo, hi) for x, (lo, hi) in sides.items() if x in used or hi - lo != math.inf}
    if not sides:
        raise InputError("the model has no variable that matters; give it an objective")
    writer = _Writer(list(sides))
    f = writer.polynomial(model.objective)
    rows = [row for x in writer.axes for row in _rows_of(x, sides[x])]
    rows += [Row({((x, 2),): Fraction(1), ((x, 1),): Fraction(-1)}, "=", Fraction(0)) for x in sorted(binaries)]
    rows = [row for row in [*rows, *model.rows] if _is_binding(row)]
    inequalities = tuple(writer.slack(row) for row in rows if row.sense != "=")
    equations = tuple(writer.slack(row) for row in rows if row.sense == "=")
    integers = tuple(sorted({writer.axes[x] for x in model.integers if x in sides and x not in binaries}))
    space = AllSpace(len(f.variables))
    return with_bounds_as_domain(Problem(f, space, model.maximize, inequalities, equations, integers=integers))


def _names_in(*sums: Sum) -> set[str]:
    return {name for terms in sums for monomial, c in terms.items() if c for name, _ in monomial}


def _sides_of(model: LpModel, used: set[str]) -> dict[str, _Side]:
    names = used.union(model.lows, model.highs, model.binaries, model.integers)
    read_dimension(max(len(names), 1))
    sides = {}
    for name in in_natural_order(names):
        lo = model.lows.get(name, _DEFAULT_SIDE[0])
        hi = model.highs.get(name, _DEFAULT_SIDE[1])
        if name not in model.lows and hi < 0:
            raise InputError(
                f"{name} has a negative upper bound, and solvers differ on whether its default lower bound 0 stays; "
                f"write both, as in -inf <= {name} <= {float(hi):g}"
            )
        if lo == math.inf or hi == -math.inf:
            raise InputError(f"{name} has an infinite bound on the wrong side; correct it")
        sides[name] = (max(lo, Fraction(0)), min(hi, Fraction(1))) if name in model.binaries else (lo, hi)
    return sides


def _rows_of(name: str, side: _Side) -> list[Row]:
    body: Sum = {((name, 1),): Fraction(1)}
    lo, hi = side
    return [Row(body, "=", lo)] if lo == hi else [Row(body, ">=", lo), Row(body, "<=", hi)]


def _is_binding(row: Row) -> bool:
    if not isinstance(row.end, float):
        excess = row.body.get((), 0) - row.end
        holds = {"<=": excess <= 0, ">=": excess >= 0, "=": excess == 0}[row.sense]
        return bool(_names_in(row.body)) or not holds
    if row.sense != ("<=" if row.end > 0 else ">="):
        raise InputError("a constraint has an infinite end, 1e20 or more, on the wrong side; correct or rescale it")
    return False


class _Writer:
    """Gives the variables of a model plain names, such as x_1_2 for x(1,2), and puts them in natural order."""

    def __init__(self, names: list[str]) -> None:
        taken: dict[str, str] = {}
        for name in names:
            if name.endswith(")") and name.partition("(")[0] in FUNCTIONS:
                raise InputError(f"{quote(name)} looks like a function, and the format has only polynomials; rename it")
            if (earlier := taken.setdefault(canonical(_plain(name)), name)) != name:
                raise InputError(f"the variables {quote(earlier)} and {quote(name)} would get one name; rename one")
        self._names = in_natural_order(map(_plain, names))
        self.axes = {taken[canonical(name)]: j for j, name in enumerate(self._names)}

    def polynomial(self, terms: Sum) -> Polynomial:
        kept = {monomial: c for monomial, c in terms.items() if c}
        degree = max((sum(k for _, k in monomial) for monomial in kept), default=0)
        check_size(len(self.axes), degree, len(kept), 0, "a polynomial of the model")
        placed = {}
        for monomial, c in kept.items():
            powers = [0] * len(self.axes)
            for name, k in monomial:
                powers[self.axes[name]] = k
            placed[tuple(powers)] = c
        return from_terms(self._names, placed)

    def slack(self, row: Row) -> Polynomial:
        """Return what the row says is ≥ 0, or is 0."""
        excess = self.polynomial(row.body | {(): row.body.get((), 0) - Fraction(row.end)})
        return -excess if row.sense == "<=" else excess


def _plain(name: str) -> str:
    return re.sub(r"\W+", "_", re.sub(r"[)\]}]$", "", name))
