"""The ways in which people write the names of functions: plain, as in other programs, or in LaTeX."""

import re

from exactub._poly.derived import is_function

_OTHER_NAMES = {"ln": "log", "√": "sqrt", "cbrt": "root3", "∛": "root3", "fabs": "abs", "pow": "power", "cosec": "csc"}
_UPRIGHT = re.compile(r"\\(?:operatorname|mathrm|text)\s*\{\s*([a-zA-Z]+)\s*\}")
_ROOT = re.compile(r"\\sqrt\[\s*([0-9]+)\s*\]")
_BASE = re.compile(r"\\log_(?:([0-9]|10)|\{\s*([0-9]+)\s*\})")
_INVERSE = re.compile("^arc?(?=(?:sin|cos|tan|cot|sec|csc)h?$)")


def function_named(text: str) -> str | None:
    """Return the name by which `exactub._poly.derived` knows this function, if it does."""
    if root := _ROOT.fullmatch(text):
        name = f"root{root[1]}"
    elif base := _BASE.fullmatch(text):
        name = f"log{base[1] or base[2]}"
    else:
        upright = _UPRIGHT.fullmatch(text)
        plain = (upright[1] if upright else text.removeprefix("\\")).lower()
        if plain.startswith("root"):
            return None
        name = _INVERSE.sub("a", _OTHER_NAMES.get(plain, plain))
    return name if is_function(name) else None
