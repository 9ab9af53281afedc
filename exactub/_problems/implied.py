"""Constraints that follow from those that are formulas, by bound propagation from the root of a tree to its leaves.

From sqrt(x² + y²) ≤ 3 follow x² + y² ≥ 0, as the root has a value, and x² + y² ≤ 9, which shows the set to be bounded.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from flint import fmpq

from exactub._core.errors import InputError, shortened
from exactub._core.numbers import to_fmpq
from exactub._domains.spans import spans_of
from exactub._poly.formulas import calculus, tree
from exactub._poly.formulas.far import HALF_LINE, LINE, between, leaf_margins, range_of
from exactub._poly.formulas.formula import function_of, node_of
from exactub._poly.formulas.tree import Node
from exactub._poly.formulas.values import ZERO, rough_values
from exactub._poly.formulas.writing import written
from exactub._poly.interval import INFINITY, Interval
from exactub._poly.polynomial import bound_on_one_variable
from exactub._problems.problem import Problem

_BITS = 32


def with_implied_constraints(problem: Problem) -> Problem:
    """The set stays as it is. Ends of polynomials are added only where no domain bounds it."""
    targets = [(node_of(g), HALF_LINE) for g in problem.formula_inequalities]
    targets += [(node_of(h), ZERO) for h in problem.formula_equations]
    for call in (call for node, _ in targets for call in tree.calls_in(node) if not call.axes):
        if rough_values(call, (), _BITS) is None:
            text = shortened(written(call, problem.f.variables))
            raise InputError(f"{text} in a constraint has no real value; correct it")
    check_odd_roots(problem, [node for node, _ in targets])
    implied = [margin for node, _ in targets for margin in _margins(node)]
    if problem.given_domain is None:
        space = [LINE] * len(problem.f.variables)
        implied += [margin for node, target in targets for margin in leaf_margins(node, target, space)]
    return _with_inequalities(problem, implied)


def check_odd_roots(problem: Problem, trees: Sequence[Node]) -> None:
    """The cube root of a negative number may be meant to be negative, or to have no value."""
    powers = [call for node in trees for call in tree.calls_in(node) if call.name == tree.POWER and call.axes]
    for call in powers:
        base, exponent = call.arguments[0], tree.number_of(call.arguments[1])
        is_odd_root = exponent is not None and exponent.denominator > 1 and exponent.denominator % 2
        is_stated = function_of(problem.f.variables, base) in (*problem.inequalities, *problem.formula_inequalities)
        if is_odd_root and not is_stated and range_of(tree.as_written(base), _sides(problem)).lo < 0:
            root, inner = (shortened(written(node, problem.f.variables)) for node in (call, base))
            raise InputError(
                f"{root} may be meant to have a value where {inner} is negative, or not; add the constraint "
                f"{inner} >= 0, or name the root by a variable and an equation"
            )


def _sides(problem: Problem) -> list[Interval]:
    """Return what the domain and the constraints on single variables leave of each axis."""
    sides = [LINE] * problem.domain.dimension
    ends = [bound_on_one_variable(g) for g in problem.inequalities]
    for j, span in enumerate((problem.given_domain and spans_of(problem.domain)) or ()):
        ends += [
            (j, end, is_lower) for end, is_lower in ((span.lo, True), (span.hi, False)) if isinstance(end, Fraction)
        ]
    for j, end, is_lower in filter(None, ends):
        sides[j] &= Interval(to_fmpq(end), INFINITY) if is_lower else Interval(-INFINITY, to_fmpq(end))
    return sides


def where_f_may_have_a_value(problem: Problem) -> Problem:
    """Leave out points at which f takes a root, a logarithm or the like of a number that has none."""
    return _with_inequalities(problem, _margins(node_of(problem.f)))


def _with_inequalities(problem: Problem, margins: Iterable[Node]) -> Problem:
    names = problem.f.variables
    known = {*problem.inequalities, *problem.formula_inequalities}
    needed = (each for each in margins if range_of(tree.as_written(each), [LINE] * len(names)).lo < 0)
    new = [g for g in dict.fromkeys(function_of(names, each) for each in needed) if g not in known]
    return problem.with_inequalities(new)


def _margins(node: Node) -> Iterator[Node]:
    """Yield what is ≥ 0 wherever the tree has a value."""
    for call in tree.calls_in(node):
        ends = (0, None) if call.name == "log" else calculus.closed_domain(call)
        if ends and call.axes:
            allowed = Interval(fmpq(ends[0]), INFINITY if ends[1] is None else fmpq(ends[1]))
            yield from between(call.arguments[0], allowed)
