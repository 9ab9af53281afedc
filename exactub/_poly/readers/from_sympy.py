"""SymPy's expressions to ours. SymPy's own `Poly` would guess at floats, and expand without limit."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq_mpoly_ctx

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.foreign import is_a
from exactub._core.reading.rationals import read_number
from exactub._core.reading.sequences import describe
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import derived, tree
from exactub._poly.formulas.formula import Function, function_of
from exactub._poly.formulas.tree import Node
from exactub._poly.names import SYMBOLS, symbol_name

_RING_ELEMENTS = ("sympy.polys.rings.PolyElement", "sympy.polys.fields.FracElement")


def is_sympy(f: Any) -> bool:
    return is_a(f, "sympy.Basic", *_RING_ELEMENTS)


def from_sympy(f: Any, whole: bool) -> tuple[Function, bool]:
    """Return the function, and whether f gave the order of all its variables.

    Only if the coordinates are `whole` may a symbol be declared an integer.
    """
    generators, expression = _split(f)
    if not is_a(expression, "sympy.Expr") or expression.is_Matrix:
        raise InputError(f"f must be one polynomial or formula, not {describe(expression)}")
    declared = [x for x in generators if is_a(x, *SYMBOLS)]
    symbols = list(dict.fromkeys([*declared, *_symbols(expression)]))
    if is_a(f, "sympy.Lambda") and len(symbols) > len(declared):
        raise InputError(f"f uses {symbols[-1]}, which is not among the arguments of its Lambda; add it to them")
    for symbol in symbols:
        _check_assumptions(symbol, whole)
    names = [symbol_name(x) for x in symbols]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"f holds two different SymPy symbols named {twice!r}; make both with the same assumptions")
    ring = context(len(symbols))
    result = function_of(names, expand(expression, dict(zip(symbols, Expanded.variables(ring), strict=True)), ring))
    return result, bool(declared) and len(declared) == len(symbols)


def declared_symbols(f: Any) -> list[Any]:
    """Return the symbols of an expression, a polynomial or a condition, with their assumptions."""
    generators, expression = _split(f)
    return [x for x in generators if is_a(x, *SYMBOLS)] + _symbols(expression)


def _split(f: Any) -> tuple[Sequence[Any], Any]:
    """Return the variables that f lists, and its expression."""
    if is_a(f, "sympy.Lambda"):
        return f.variables, f.expr
    if is_a(f, "sympy.Poly"):
        generators, coefficients = f.gens, f.domain
    elif is_a(f, *_RING_ELEMENTS):
        parent = f.parent()
        generators, coefficients = parent.symbols, parent.domain
    else:
        return (), f
    while coefficients.is_Composite:  # such as GF(5)[a]
        coefficients = coefficients.domain
    if coefficients.is_FiniteField:
        raise InputError("f has coefficients modulo a prime; give it rational coefficients")
    return generators, f.as_expr()


def _check_assumptions(symbol: Any, whole: bool) -> None:
    if symbol.is_commutative is False or symbol.is_real is False:
        raise InputError(f"the SymPy symbol {symbol} is declared to be no real number; use a plain symbol")
    if symbol.is_even or symbol.is_odd or symbol.is_prime or symbol.is_composite:
        raise InputError(f"the SymPy symbol {symbol} is declared to take only some integers; use a plain symbol")
    if symbol.is_integer and not whole:
        raise InputError(
            f"the SymPy symbol {symbol} is declared an integer, but the domain has other points too; "
            "use a plain symbol, and name it in integers= if minimize is to keep it whole"
        )


def expand_constant(number: Any) -> Node:
    _symbols(number)
    return expand(number, {}, context(0))


def expand(expression: Any, variables: Mapping[Any, Node], ring: fmpq_mpoly_ctx) -> Node:
    """Return the expression as a tree, given the node that each symbol stands for."""
    one = Expanded.constant(ring, 1)
    made: dict[Any, Node] = dict(variables)  # SymPy's expressions may share parts, to any depth

    def make(node: Any) -> Node:
        if node.is_Add:
            return tree.total(map(convert, node.args))
        if node.is_Mul:
            return tree.product(*map(convert, node.args))
        if node.is_Pow:
            return tree.power(convert(node.base), convert(node.exp))
        name = _own_name(node)
        if name == "pi":
            return derived.pi(one)
        if name == "exp1":
            return derived.euler(one)
        if name == "goldenratio":
            return convert(node.rewrite("sqrt"))
        if derived.is_function(name) and (len(node.args) == 1 or name in ("max", "min")):
            return derived.call(name, list(map(convert, node.args)))
        if node.is_Number or name in ("imaginaryunit", "complexinfinity"):
            return Expanded.constant(ring, read_number(node, "a coefficient of f"))
        raise InputError(f"exactub cannot read {quote(node)}; a formula may use pi, + - * / **, {derived.SUPPORTED}")

    def convert(node: Any) -> Node:
        if node.is_Float:  # floats of different precisions may be equal, and print differently
            return make(node)
        if node not in made:
            made[node] = make(node)
        return made[node]

    return convert(expression)


def _own_name(node: Any) -> str:
    """Return the name of the class, if it is SymPy's own. A user's Function("sin") is not the sine."""
    kind = type(node)
    return kind.__name__.lower() if str(kind.__module__).startswith("sympy.") else ""


def _symbols(f: Any) -> list[Any]:
    found = []
    level = [f]
    for _ in range(2 * limits.NESTING):
        found += [node for node in level if node.is_Symbol or node.is_Indexed]
        inner = {id(part): part for node in level if not node.is_Indexed for part in node.args}
        level = list(inner.values())
    if level:
        limits.check(limits.NESTING + 1, limits.NESTING, "f nests brackets {} deep or more", "multiply some out")
    return found
