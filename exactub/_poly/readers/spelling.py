"""The ways in which people write the names of functions."""

import re

from exactub._poly.formulas.derived import is_function

_OTHER_NAMES = {"ln": "log", "√": "sqrt", "cbrt": "root3", "∛": "root3", "fabs": "abs", "pow": "power", "cosec": "csc"}
_INVERSE = re.compile("^arc?(?=(?:sin|cos|tan|cot|sec|csc)h?$)")


def function_named(text: str) -> str | None:
    """Return the name by which `exactub._poly.formulas.derived` knows this function, if it does."""
    plain = "gamma" if text == "Γ" else text.lower()
    if plain.startswith("root"):
        return None
    name = _INVERSE.sub("a", _OTHER_NAMES.get(plain, plain))
    return name if is_function(name) else None
