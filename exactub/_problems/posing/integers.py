"""Which variables take only whole values. That is a constraint like any other, as in "k, m in Z"."""

import re
from collections.abc import Sequence
from typing import Any

from exactub._core.errors import InputError
from exactub._core.foreign import is_a
from exactub._poly.names import SYMBOLS, canonical, listed, symbol_name

_NAME = r"[^\W\d]\w*(?:\[[0-9]+\])?"
_CLAUSE = re.compile(
    rf"(?:^|[,;\n])\s*({_NAME}(?:\s*,\s*{_NAME})*)(?:\s+in\s+|\s*(?:∈|\\in)\s*)"
    r"(?:Z|\N{DOUBLE-STRUCK CAPITAL Z}|\\mathbb\{Z\}|[Ii]ntegers)[ \t]*(?=$|[,;\n])"
)


def split_off_integers(item: Any) -> tuple[list[str], Any]:
    """Return the names that a constraint or a domain declares whole, and the rest of it; or None, if there is none."""
    if is_a(item, "sympy.Contains") and is_a(item.args[0], *SYMBOLS) and str(item.args[1]) == "Integers":
        return [symbol_name(item.args[0])], None
    if not isinstance(item, str) or not (lists := _CLAUSE.findall(item)):
        return [], item
    names = [re.sub(r"[][\s]", "", name) for text in lists for name in text.split(",")]
    return names, _CLAUSE.sub("", item).strip(",; \n") or None


def axes_of_integers(whole: Sequence[str], names: Sequence[str]) -> tuple[int, ...]:
    axes = {canonical(name): j for j, name in enumerate(names)}
    if stray := [name for name in whole if canonical(name) not in axes]:
        raise InputError(f"{listed(stray)} is to be an integer, but the variables are {listed(names)}; make them agree")
    return tuple(sorted({axes[canonical(name)] for name in whole}))
