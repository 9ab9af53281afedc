"""Tells the types of other libraries apart without importing them: a library that is not loaded has no objects."""

import sys

# Their objects often look like lists, dicts or functions, and mean something else.
_MATHEMATICAL = frozenset(["flint", "mpmath", "numpoly", "numpy", "sage", "scipy", "symengine", "sympy"])


def is_a(value: object, *paths: str) -> bool:
    """Say whether `value` is an instance of a class with one of these full names, such as "sympy.Float"."""
    for path in paths:
        module, _, name = path.rpartition(".")
        kind = getattr(sys.modules.get(module), name, None)
        if isinstance(kind, type) and isinstance(value, kind):
            return True
    return False


def _library(kind: type) -> str:
    return str(kind.__module__).partition(".")[0]


def is_mathematical(value: object) -> bool:
    """Say whether the type of `value` comes from a library of mathematics, or derives from one that does."""
    return any(_library(kind) in _MATHEMATICAL for kind in type(value).__mro__)


def type_name(value: object) -> str:
    """Name the type of `value` for a message: "list", or "scipy's Bounds"."""
    kind = type(value)
    if _library(kind) in ("builtins", "__main__"):
        return kind.__name__
    return f"{_library(kind)}'s {kind.__name__}"
