"""Constraints that follow from those that are formulas, by bound propagation from the root of a tree to its leaves.

From sqrt(x² + y²) ≤ 3 follow x² + y² ≥ 0, as the root has a value, and x² + y² ≤ 9, which shows the set to be bounded.
"""

import operator
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from flint import fmpq

from exactub._core.errors import InputError, LimitError, shortened
from exactub._core.numbers import to_fraction
from exactub._poly.algebra import Expanded
from exactub._poly.formulas import calculus, tree
from exactub._poly.formulas.formula import Formula, function_of, node_of
from exactub._poly.formulas.tree import Call, Node
from exactub._poly.formulas.values import ZERO, Undefined, interval_on, rough_values, term_by_term
from exactub._poly.formulas.writing import written
from exactub._poly.interval import INFINITY, Interval
from exactub._poly.polynomial import Polynomial
from exactub._problems.problem import Problem

_BITS = 32
_LINE = Interval(-INFINITY, INFINITY)
_HALF_LINE = Interval(fmpq(0), INFINITY)
_SIGNS = Interval(fmpq(-1), fmpq(1))
_RANGES = dict.fromkeys(["abs", "sqrt", "exp", "cosh", "acos", "acosh"], _HALF_LINE)
_RANGES |= dict.fromkeys(["sin", "cos", "tanh"], _SIGNS)
_INVERSES = {"exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh", "cosh": "acosh", "acosh": "cosh"}


def with_implied_constraints(problem: Problem) -> Problem:
    """The set stays as it is. Ends of polynomials are added only where no domain bounds it."""
    targets = [(node_of(g), _HALF_LINE) for g in problem.formula_inequalities]
    targets += [(node_of(h), ZERO) for h in problem.formula_equations]
    for call in (call for node, _ in targets for call in tree.calls_in(node) if not call.axes):
        if rough_values(call, (), _BITS) is None:
            text = shortened(written(call, problem.f.variables))
            raise InputError(f"{text} in a constraint has no real value; correct it")
    implied = [margin for node, _ in targets for call in tree.calls_in(node) for margin in _margins(call)]
    if problem.given_domain is None:
        implied += [margin for node, target in targets for margin in _leaf_margins(node, target)]
    known = {*problem.inequalities, *problem.formula_inequalities}
    needed = (function_of(problem.f.variables, each) for each in implied if _range_of(tree.as_written(each)).lo < 0)
    new = [g for g in dict.fromkeys(needed) if g not in known]
    return replace(
        problem,
        inequalities=(*problem.inequalities, *(g for g in new if isinstance(g, Polynomial))),
        formula_inequalities=(*problem.formula_inequalities, *(g for g in new if isinstance(g, Formula))),
    )


def _margins(call: Call) -> Iterator[Node]:
    """Yield what is ≥ 0 wherever the call has a value."""
    ends = (0, None) if call.name == "log" else calculus.closed_domain(call)
    if ends and call.axes:
        yield from _between(call.arguments[0], Interval(fmpq(ends[0]), INFINITY if ends[1] is None else fmpq(ends[1])))


def _between(node: Node, ends: Interval) -> Iterator[Node]:
    if isinstance(ends.lo, fmpq):
        yield tree.total([node, tree.rational(node, -to_fraction(ends.lo))])
    if isinstance(ends.hi, fmpq):
        yield tree.total([tree.negative(node), tree.rational(node, to_fraction(ends.hi))])


def _range_of(node: Node) -> Interval:
    """Return an interval that holds its values in all of space."""
    if not node.axes:
        return interval_on(node, (), _BITS)
    if isinstance(node, Expanded):
        terms = {powers: Interval.point(c) for powers, c in node.poly.terms()}
        return term_by_term(terms, [_LINE] * tree.ring_of(node).nvars(), sorted(node.axes))
    ranges = list(map(_range_of, node.arguments))
    if node.name == tree.SUM:
        return sum(ranges, ZERO)
    if node.name == tree.PRODUCT:
        return reduce(operator.mul, ranges)
    if node.name != tree.POWER:
        return _RANGES.get(node.name, _LINE)
    k = tree.whole_of(node.arguments[1])
    is_even_or_real = k % 2 == 0 if k is not None else tree.number_of(node.arguments[1]) is not None
    return _HALF_LINE if is_even_or_real or ranges[0].lo >= 0 else _LINE


def _leaf_margins(node: Node, target: Interval) -> Iterator[Node]:
    """Yield polynomials that are ≥ 0 wherever the node has a value in the target."""
    if not node.axes:
        return
    if isinstance(node, Expanded):
        yield from _between(node, target)
        return
    for argument, own in zip(node.arguments, _targets(node, target), strict=False):
        yield from _leaf_margins(argument, own)


def _targets(node: Call, target: Interval) -> list[Interval]:
    """Return an interval for each of the first arguments."""
    ranges = [_range_of(tree.as_written(argument)) for argument in node.arguments]
    if node.name == tree.SUM:
        return [sum((-other for other in ranges[:i] + ranges[i + 1 :]), target) for i in range(len(ranges))]
    if node.name == tree.PRODUCT:
        rests = (reduce(operator.mul, ranges[:i] + ranges[i + 1 :]) for i in range(len(ranges)))
        return [_LINE if rest.holds_zero or rest.size == INFINITY else target * rest.reciprocal() for rest in rests]
    if node.name in ("max", "min"):
        return [Interval(-INFINITY, target.hi) if node.name == "max" else Interval(target.lo, INFINITY)] * len(ranges)
    if node.name == "abs":
        return [Interval(-target.hi, target.hi)]
    exponent = tree.HALF if node.name == "sqrt" else tree.number_of(node.arguments[-1])
    if node.name in ("sqrt", tree.POWER) and exponent and exponent > 0:
        size = target.size if exponent.denominator == 1 and exponent % 2 else max(target.hi, fmpq(0))
        most = _at(size, lambda x: tree.power(x, tree.rational(x, 1 / exponent)), node).hi
        return [Interval(-most, most)]
    if node.name in _INVERSES:
        lo, hi = (_at(end, partial(calculus.call, _INVERSES[node.name]), node) for end in (target.lo, target.hi))
        return [Interval(-hi.hi if node.name.endswith("cosh") else lo.lo, hi.hi)]
    return []


def _at(x: Any, function: Callable[[Node], Node], like: Node) -> Interval:
    """Return an interval for a function of an end, or the whole line if that has no value."""
    try:
        return interval_on(function(tree.rational(like, to_fraction(x))), (), _BITS) if isinstance(x, fmpq) else _LINE
    except (Undefined, LimitError):
        return _LINE
