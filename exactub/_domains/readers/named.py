"""The domain that conditions on named variables describe."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cmp_to_key

from exactub._core.errors import InputError, shortened
from exactub._core.groups import linked_groups
from exactub._domains.domain import Domain, region_of
from exactub._domains.geometry.region import Corners, SphereShape
from exactub._domains.readers.conditions import Relation, variables_in
from exactub._domains.readers.curved.recognise import curved_set
from exactub._domains.readers.recognise import KNOWN_SETS, Constraint, recognise, unbounded_side, unlinked_variables
from exactub._domains.sets.box import Box
from exactub._domains.sets.product import Product
from exactub._poly.formulas.formula import Formula, Function, Real, sign_between
from exactub._poly.names import check_names, in_natural_order, listed
from exactub._poly.polynomial import Polynomial, from_terms

_ORDERED = re.compile(r"[xyz]|\D+[0-9]+")  # names whose order needs no saying


@dataclass(frozen=True)
class NamedSet:
    relations: Sequence[Relation]

    def resolve(self, given: Sequence[str] | None, may_be_curved: bool = True) -> tuple[tuple[str, ...], Domain]:
        """Return the variables and the set. Unless their order is `given`, it is the natural one, by factors."""
        found = in_natural_order(set(variables_in(self.relations)))
        check_names(found, "the variables of the domain")
        if not found:
            raise InputError("the conditions of the domain have no variable; write them like 0<=x<=2")
        if given and set(given) != set(found):
            raise InputError(f"the variables are {listed(given)}, but the domain has {listed(found)}; make them agree")
        names = tuple(given or found)
        try:
            return self._plain(names, may_reorder=not given)
        except InputError:
            if may_be_curved and (curved := self._curved(names, may_reorder=not given)):
                return curved
            raise

    def _curved(self, names: tuple[str, ...], may_reorder: bool) -> tuple[tuple[str, ...], Domain] | None:
        """Return a curved set, or a product that has one. A strict condition on such a set leaves out no volume."""
        places = {name: j for j, name in enumerate(names)}
        supports = [{places[name] for name in relation.variables} for relation in self.relations]
        groups = sorted((sorted(set().union(*(supports[i] for i in own))), own) for own in linked_groups(supports))
        order = tuple(names[j] for axes, _ in groups for j in axes)
        if not all(supports) or (order != names and not may_reorder):
            return None
        parts = []
        has_curved = False
        for axes, own in groups:
            relations, variables = [self.relations[i] for i in own], tuple(names[j] for j in axes)
            try:
                parts.append(NamedSet(relations)._plain(variables, may_reorder=False)[1])
            except InputError:
                if (part := curved_set(relations, variables)) is None:
                    return None
                parts.append(part)
                has_curved = True
        return (order, parts[0] if len(parts) == 1 else Product(parts)) if has_curved else None

    def _plain(self, names: tuple[str, ...], may_reorder: bool) -> tuple[tuple[str, ...], Domain]:
        if all(map(is_an_end, self.relations)):
            return names, self._box(names)
        if may_reorder:
            names = tuple(names[j] for group in unlinked_variables(self._constraints(names)) for j in group)
        constraints = self._constraints(names)
        domain = recognise(constraints, names)
        for constraint, relation in zip(constraints, self.relations, strict=True):
            if relation.sign == "<":
                _check_room(constraint, domain)
        return names, domain

    def check_order(self, names: Sequence[str]) -> None:
        """Refuse to number the variables as `resolve` did, unless their names and their places in the text agree."""
        written = variables_in(self.relations)
        is_plain = all(map(_ORDERED.fullmatch, names)) and list(names) == list(written) == list(in_natural_order(names))
        if len(names) > 1 and not is_plain:
            raise InputError(
                f"cannot tell which of the domain's variables {listed(names)} comes first, and they are used by "
                "position; use them by name, give variables=, or give the domain as an object such as Box"
            )

    def _constraints(self, names: Sequence[str]) -> list[Constraint]:
        constraints = []
        for number, relation in enumerate(self.relations, 1):
            lower, sign, upper = relation
            g = relation.slack(names)
            if not isinstance(g, Polynomial):
                raise InputError(
                    f"the condition {shortened(f'{lower} {sign} {upper}')} is not understood; {KNOWN_SETS}"
                )
            constraints.append(Constraint(number, g, sign == "="))
        return constraints

    def _box(self, names: Sequence[str]) -> Box:
        sides = self.sides(names)
        for name, (lo, hi) in zip(names, sides, strict=True):
            if lo is None or hi is None:
                raise unbounded_side(name, "below" if lo is None else "above")
        return Box(sides)

    def sides(self, names: Sequence[str]) -> list[tuple[Real | None, Real | None]]:
        """Each condition must be an end. An end that is lacking is None."""
        lows: dict[str, list[Real]] = {name: [] for name in names}
        highs: dict[str, list[Real]] = {name: [] for name in names}
        strict = set()
        for lower, sign, upper in self.relations:
            (name,) = lower.variables + upper.variables
            end = _number(upper if lower.variables else lower)
            if upper.variables or sign == "=":
                lows[name].append(end)
            if lower.variables or sign == "=":
                highs[name].append(end)
            if sign == "<":
                strict.add(name)
        by_size = cmp_to_key(sign_between)  # from the largest down
        sides = []
        for name in names:
            lo, hi = min(lows[name], key=by_size, default=None), max(highs[name], key=by_size, default=None)
            if lo is not None and hi is not None and sign_between(lo, hi) < (1 if name in strict else 0):
                raise InputError(f"the set is empty, or the conditions on {name} leave it no room; check their signs")
            sides.append((lo, hi))
        return sides


def is_an_end(relation: Relation) -> bool:
    """Say whether one side is a variable, and the other a number."""
    x, number = sorted((relation.lower, relation.upper), key=lambda side: not side.variables)
    return not number.variables and len(x.variables) == 1 and x == from_terms(x.variables, {(1,): Fraction(1)})


def _number(side: Function) -> Real:
    return side if isinstance(side, Formula) else side()


def _check_room(constraint: Constraint, domain: Domain) -> None:
    """A strict inequality stands for its closure. That is right if it is strict on most of the set."""
    (shape,) = region_of(domain).shapes
    if constraint.g(shape.centre) <= 0 or any(isinstance(part, Corners | SphereShape) for part, _ in shape.parts):
        constraint.refuse("it is strict, and may leave nothing of the set; write <= or >=")
