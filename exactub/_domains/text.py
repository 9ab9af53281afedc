"""A domain written as text. The text is parsed, never executed.

    domain = name | sides | Class "(" arguments ")"
    sides  = side { ("x" | ",") side }
    side   = [ variable "=" ] "[" number "," number "]" [ "^" count ]

The third form is what `repr` gives for a domain, with or without the quotes around fractions.
"""

import inspect
import re
from typing import Any, NoReturn

from exactub._core import limits
from exactub._core.arguments import DECIMAL, read_number
from exactub._core.errors import InputError, quote
from exactub._domains.catalog import CLASSES
from exactub._domains.contract import Domain, read_dimension
from exactub._domains.polytope import Polytope

_MAKERS = CLASSES | {"polytope.from_inequalities": Polytope.from_inequalities}
_TOKEN = re.compile(
    rf"""[+-]?{DECIMAL}(?:\s*/\s*{DECIMAL})?|(?i:polytope\.from_inequalities)|[^\W\d]\w*|'[^']*'|"[^"]*"|\S"""
)
_CLOSING = {"(": ")", "[": "]"}


def parse_domain(text: str) -> Any:
    """Return what `bound` takes as a domain: a name, a list or dict of sides, or a `Domain`."""
    return _Parser(text).domain()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = ["", "", *reversed(_TOKEN.findall(text))]  # the next token is the last

    def domain(self) -> Any:
        if self.tokens[-1].isidentifier() and not self.tokens[-2]:
            return self.text
        result = self.value(0) if self.tokens[-1].lower() in _MAKERS and self.tokens[-2] == "(" else self.sides()
        return self.fail("the end") if self.tokens[-1] else result

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def keyword(self) -> str:
        if not self.tokens[-1].isidentifier() or self.tokens[-2] != "=":
            return ""
        name = self.tokens.pop()
        self.tokens.pop()
        return name

    def sides(self) -> Any:
        names, sides = [], []
        while True:
            names.append(self.keyword())
            side = self.value(0) if self.tokens[-1] in _CLOSING else self.fail("'['")
            if side and isinstance(side[0], list) and not self.tokens[-1] and names == [""]:
                return side
            sides += [side] * (read_dimension(self.value(0)) if self.take("^") else 1)
            if not self.take("x", "×", "*", ","):
                break
        if not any(names):
            return sides
        if len(set(names) - {""}) < len(sides):
            raise InputError(f"in the domain {quote(self.text)}, give each side a name of its own, or name none")
        return dict(zip(names, sides, strict=True))

    def value(self, depth: int) -> Any:
        limits.check(depth, limits.NESTING, "the domain nests brackets {} deep", "remove some")
        token = self.tokens[-1]
        if opening := self.take(*_CLOSING):
            items = [value for _, value in self.items(_CLOSING[opening], depth)]
            repeated = self.tokens[-2].isdigit() and self.take("*")
            return items * read_dimension(self.value(depth)) if repeated else items
        if token.lower() in _MAKERS and self.tokens[-2] == "(":
            del self.tokens[-2:]
            return self.call(token, self.items(")", depth))
        if len(token) > 1 and token[0] in "'\"":
            return self.tokens.pop()[1:-1]
        if token.isidentifier():  # the name of a measure, whose quotes the shell has taken
            return self.tokens.pop()
        if not re.match(r"[+-]?\.?[0-9]", token):
            self.fail("a number")
        number = read_number(self.tokens.pop(), "each number in the domain")
        return int(number) if number.denominator == 1 else token

    def items(self, closing: str, depth: int) -> list[tuple[str, Any]]:
        items = []
        while not self.take(closing):
            items.append((self.keyword(), self.value(depth + 1)))
            if not self.take(",") and self.tokens[-1] != closing:
                self.fail(f"',' or {closing!r}")
        return items

    def call(self, name: str, items: list[tuple[str, Any]]) -> Domain:
        make = _MAKERS[name.lower()]
        plain, named = [value for key, value in items if not key], {key: value for key, value in items if key}
        signature = inspect.signature(make)
        try:
            signature.bind(*plain, **named)
        except TypeError as error:
            raise InputError(f"{name}({', '.join(signature.parameters)}) in the domain: {error}") from None
        return make(*plain, **named)

    def fail(self, expected: str) -> NoReturn:
        found = quote(self.tokens[-1]) if self.tokens[-1] else "nothing"
        raise InputError(
            f"the domain {quote(self.text)} has {found} where {expected} must be; write it like ball, "
            "[-2,2]x[0,1], [-1,1]^3, x=[0,1],y=[2,3] or Ball(2, radius=1/2)"
        )
