"""A SymPy expression to polynomial. SymPy's own `Poly` would guess at floats, and expand without limit."""

import math
from typing import Any

from exactub._core import limits
from exactub._core.arguments import read_number
from exactub._core.errors import InputError, quote
from exactub._poly.algebra import Expanded, context
from exactub._poly.polynomial import Polynomial


def from_sympy(f: Any) -> Polynomial:
    """Return the polynomial. Its variables are a Poly's generators in order, and then the other symbols."""
    import sympy

    generators = []
    if isinstance(f, sympy.Poly):
        if f.domain.is_FiniteField:
            raise InputError("f has coefficients modulo a prime; give it rational coefficients")
        generators, f = [x for x in f.gens if x.is_Symbol or x.is_Indexed], f.as_expr()
    if not isinstance(f, sympy.Expr) or f.is_Matrix:
        raise InputError(f"f must be one polynomial expression, not {quote(f)}")
    symbols = list(dict.fromkeys([*generators, *_symbols(f)]))
    names = [symbol_name(x) for x in symbols]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"f holds two different SymPy symbols named {twice!r}; make both with the same assumptions")
    ring = context(len(names))
    variables = dict(zip(symbols, Expanded.variables(ring), strict=True))

    def expand(node: Any) -> Expanded:
        if node in variables:
            return variables[node]
        if node.is_Add:
            return Expanded.total(map(expand, node.args))
        if node.is_Mul:
            return math.prod(map(expand, node.args[1:]), start=expand(node.args[0]))
        if node.is_Pow and (not node.is_number or node.exp.is_Integer):
            base, k = map(expand, node.args)
            whole = k.number is not None and k.number >= 0 and k.number.denominator == 1
            return base.power(k.number, "" if whole else f"in {quote(node)}")
        if node.is_number:
            return Expanded.constant(ring, read_number(node, "a coefficient of f"))
        raise InputError(f"{quote(node)} is not a polynomial, and f must be one; use + - * / ** only")

    return Polynomial._from_flint(names, expand(f).poly)


def symbol_name(symbol: Any) -> str:
    """Name a symbol: x for x, and x0 for the indexed x[0]."""
    return f"{symbol.base}{'_'.join(map(str, symbol.indices))}" if symbol.is_Indexed else str(symbol.name)


def _symbols(f: Any) -> list[Any]:
    found, level = [], [f]
    for _ in range(2 * limits.NESTING):
        found += [node for node in level if node.is_Symbol or node.is_Indexed]
        inner = {id(part): part for node in level if not node.is_Indexed for part in node.args}
        level = list(inner.values())
    if level:
        limits.check(limits.NESTING + 1, limits.NESTING, "f nests brackets {} deep or more", "multiply some out")
    return found
