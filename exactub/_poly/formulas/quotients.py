"""Trees that are quotients of two rational polynomials."""

from functools import reduce
from typing import NamedTuple

from flint import fmpq_mpoly

from exactub._poly.algebra import Expanded
from exactub._poly.formulas import tree
from exactub._poly.formulas.tree import Node


class Quotient(NamedTuple):
    top: fmpq_mpoly
    bottom: fmpq_mpoly


def quotient_of(node: Node) -> Quotient | None:
    """Return the tree in lowest terms. Wherever the tree has a value, the quotient has the same."""
    if isinstance(node, Expanded):
        return Quotient(node.poly, node.poly.context().constant(1))
    if node.name == tree.POWER:
        base, k = quotient_of(node.arguments[0]), tree.whole_of(node.arguments[1])
        if base is None or k is None or (k < 0 and not base.top):
            return None
        top, bottom = (Expanded.of_mpoly(poly).power(abs(k)).poly for poly in base)
        return Quotient(top, bottom) if k >= 0 else Quotient(bottom, top)
    if node.name not in (tree.SUM, tree.PRODUCT):
        return None
    parts = [part for part in map(quotient_of, node.arguments) if part]
    return reduce(_sum if node.name == tree.SUM else _product, parts) if len(parts) == len(node.arguments) else None


def _times(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    """It keeps to the limits on sizes."""
    return (Expanded.of_mpoly(a) * Expanded.of_mpoly(b)).poly


def _sum(a: Quotient, b: Quotient) -> Quotient:
    return _reduced(_times(a.top, b.bottom) + _times(b.top, a.bottom), _times(a.bottom, b.bottom))


def _product(a: Quotient, b: Quotient) -> Quotient:
    return _reduced(_times(a.top, b.top), _times(a.bottom, b.bottom))


def _reduced(top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
    common = top.gcd(bottom)
    return Quotient(top / common, bottom / common)
