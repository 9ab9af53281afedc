"""Real numbers written as formulas, such as -2*sqrt(3)/9. The text is parsed, and never executed."""

import ast
import operator
from fractions import Fraction
from typing import Any

from mpmath import libmp
from mpmath.ctx_iv import MPIntervalContext

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.numbers import bits_for
from exactub._core.rationals import read_number

_LONGEST = 300  # characters
_SPARE_DIGITS = 30
_LARGEST_EXPONENT = 10**6
_NAMES = ("pi", "e")
_FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan")
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def read_formula(text: str, what: str, dps: int) -> tuple[Fraction, Fraction]:
    """Return the number to about `dps` digits, and a bound on how far that is off."""
    context = MPIntervalContext()
    context.prec = bits_for(dps + _SPARE_DIGITS)
    source = text.strip().replace("^", "**")
    try:
        if len(source) > _LONGEST or not source.isascii():
            raise ValueError(text)
        interval = _evaluate(ast.parse(source, mode="eval").body, source, context)
    except (SyntaxError, ValueError, ArithmeticError, libmp.ComplexResult):
        raise InputError(
            f"{what} must be a real number such as 0.26, -1/3 or -2*sqrt(3)/9, not {quote(text)}; "
            f"a short formula may use + - * / ^, {', '.join(_NAMES + _FUNCTIONS)}"
        ) from None
    lo, hi = (Fraction(*map(int, libmp.to_rational(end))) for end in interval._mpi_)
    return (lo + hi) / 2, (hi - lo) / 2


def _evaluate(node: ast.expr, source: str, context: Any) -> Any:
    match node:
        case ast.Constant():
            number = read_number(ast.get_source_segment(source, node), "a number")
            value = context.mpf(number.numerator) / number.denominator
        case ast.Name(name) if name in _NAMES:
            value = +getattr(context, name)
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            value = _evaluate(operand, source, context) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            first = _evaluate(left, source, context)
            second = _evaluate(right, source, context)
            if isinstance(sign, ast.Pow) and not abs(second) < _LARGEST_EXPONENT:
                raise ValueError(source)
            value = _OPERATORS[type(sign)](first, second)
        case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
            inner = _evaluate(argument, source, context)
            if name == "exp" and not abs(inner) < _LARGEST_EXPONENT:
                raise ValueError(source)
            value = getattr(context, name)(inner)
        case _:
            raise ValueError(source)
    if not hasattr(value, "_mpi_") or not all(map(_is_in_range, value._mpi_)):
        raise ValueError(source)
    return value


def _is_in_range(end: tuple[int, int, int, int]) -> bool:
    _, mantissa, exponent, length = end
    return bool(end == libmp.fzero or (mantissa and abs(exponent + length) <= limits.BITS))
