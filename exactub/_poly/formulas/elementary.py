"""The analytic functions of one argument. Each has this name in Arb and SymPy too."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Elementary(NamedTuple):
    """`off_cut` of a complex number is real and ≤ 0 exactly on the branch cuts. Poles need no such care."""

    in_numpy: str
    off_cut: Callable[[Any], Any] | None = None


def _off_real_rays(z: Any) -> Any:
    return 1 - z * z


def _off_imaginary_rays(z: Any) -> Any:
    return 1 + z * z


FUNCTIONS = {
    "exp": Elementary("exp"),
    "log": Elementary("log", lambda z: z),
    "sqrt": Elementary("sqrt", lambda z: z),
    "sin": Elementary("sin"),
    "cos": Elementary("cos"),
    "tan": Elementary("tan"),
    "sinh": Elementary("sinh"),
    "cosh": Elementary("cosh"),
    "tanh": Elementary("tanh"),
    "asin": Elementary("arcsin", _off_real_rays),
    "acos": Elementary("arccos", _off_real_rays),
    "atan": Elementary("arctan", _off_imaginary_rays),
    "asinh": Elementary("arcsinh", _off_imaginary_rays),
    "acosh": Elementary("arccosh", lambda z: z - 1),
    "atanh": Elementary("arctanh", _off_real_rays),
}
