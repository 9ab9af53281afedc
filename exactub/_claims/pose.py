"""From what users pass to a `Statement`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from exactub._claims.claim import Inequality, Statement
from exactub._core.errors import InputError, quote, shortened
from exactub._core.foreign import is_a
from exactub._domains.readers.conditions import INFINITE, Relation, are_conditions
from exactub._domains.readers.strict import open_part
from exactub._poly.formulas.formula import node_of
from exactub._poly.names import read_names
from exactub._poly.polynomial import constant
from exactub._poly.readers.variables import arrange
from exactub._problems.implied import check_odd_roots, with_implied_constraints
from exactub._problems.posing import scipy_constraints
from exactub._problems.posing.constraints import pose_with_strict, read_given
from exactub._problems.posing.signs import check_signs
from exactub._problems.posing.stated import as_list
from exactub._problems.simplify import with_simple_roots

# A call, brackets around one number, or a list of pairs.
_NO_INTERVAL = re.compile(r"[^\W\d]{2}\w*\([^()]*\)|\([^(),]*\)|\[\s*(?:\([^][()]*\)[\s,]*)+]")
_EXAMPLE = "such as 'x^2 + 1 >= 2*x'"


def pose_claim(claim: Any, given: Any, variables: Any) -> Statement:
    declared = () if variables is None else read_names(variables, "the variables")
    items = as_list(claim)
    if not items or any(isinstance(item, str) and not are_conditions(item) for item in items):
        raise InputError(f"the claim must be an inequality {_EXAMPLE}, not {quote(claim)}")
    stated = read_given(items, declared, "the claim")
    if stated.positional and not declared:
        raise InputError("SciPy's constraints take the variables by position; name them in order with variables=")
    domain, constraints = (None, given) if _are_constraints(given) else (_closed(given), ())
    problem, positive = pose_with_strict(" + ".join(stated.names) or "0", domain, constraints, variables)
    names = problem.f.variables
    check_signs(items, names, problem.given_domain, problem.nonnegative, is_cut=True)
    zero = constant(names, Fraction(0))
    relations = list(stated.named)
    for item in stated.positional:
        slacks = scipy_constraints.read_constraint(item, names)
        relations += [Relation(zero, "=" if is_equation else "<=", g) for g, is_equation in slacks]
    problem = with_simple_roots(with_implied_constraints(replace(problem, f=zero)))
    parts = tuple(_inequalities(relations, names))
    check_odd_roots(problem, [node_of(part.slack) for part in parts])
    return Statement(parts, problem, tuple(positive))


def _are_constraints(given: Any) -> bool:
    def is_one(item: Any) -> bool:
        is_decided = isinstance(item, bool | np.bool_) or is_a(item, "sympy.logic.boolalg.BooleanAtom")
        return is_decided or are_conditions(item) or scipy_constraints.is_constraint(item)

    items = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return not items or any(map(is_one, items))


def _closed(domain: Any) -> Any:
    """Elsewhere an open side stands for its closure. Here its end could be the counterexample."""
    part = open_part(domain)
    if isinstance(domain, str):
        text, count = domain, 1
        while count:
            text, count = _NO_INTERVAL.subn("0", text)
        closed_at_infinity = re.sub(rf"\(\s*-\s*{INFINITE}|{INFINITE}\s*\)", "", text)
        part = domain if re.search("[()]", closed_at_infinity) else None
    if part is not None:
        raise InputError(
            f"the ends of {shortened(part)} may be meant to be left out; give inequalities, as in '0 < x < 1'"
        )
    return domain


def _inequalities(relations: Sequence[Relation], names: Sequence[str]) -> Iterator[Inequality]:
    if not relations:
        raise InputError(f"the claim says nothing; give an inequality {_EXAMPLE}")
    for lower, sign, upper in relations:
        if sign == "=":
            raise InputError(f"the claim {shortened(f'{lower} == {upper}')} is an equation; claim both <= and >=")
        yield Inequality(arrange(lower, names), arrange(upper, names), sign == "<")
