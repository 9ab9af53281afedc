"""A domain written as text. The text is parsed, never executed.

    domain = name | factor { ("x" | "*" | ",") factor }
    factor = ( [ variable "=" ] "[" formula ("," | ";" | "..") formula "]" | Class "(" arguments ")" ) [ "^" count ]

A side with ".." needs no brackets. The last form is what `repr` gives for a domain, with or without the
quotes around fractions.
"""

import inspect
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NoReturn

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.reading.arguments import read_dimension
from exactub._core.reading.rationals import DECIMAL, read_number
from exactub._domains.domain import Domain
from exactub._domains.readers.conditions import with_plain_intervals
from exactub._domains.record import KINDS
from exactub._domains.sets.polytope import Polytope
from exactub._domains.sets.product import Product

_MAKERS = KINDS | {"polytope.from_inequalities": Polytope.from_inequalities}
_TOKEN = re.compile(
    rf"""[+-]?{DECIMAL}(?:\s*/\s*{DECIMAL})?|(?i:polytope\.from_inequalities)|[^\W\d]\w*|'[^']*'|"[^"]*"|\S"""
)
_CLOSING = {"(": ")", "[": "]"}
_END = ""


def parse_domain(text: str) -> Any:
    """Return what `bound` takes as a domain: a name, a list or dict of sides, or a `Domain`."""
    return _DomainParser(text).domain()


def _plain(text: str) -> str:
    """Put one spelling in place of the others: of a side, and of LaTeX's and Python's products and powers of sides."""
    text = unicodedata.normalize("NFC", text).replace("−", "-")
    is_bare_range = ".." in text and not re.search(r"[][,;]|\.\.\.", text)
    text = with_plain_intervals(f"[{text}]" if is_bare_range else text)
    text = re.sub(r"(?<=])\s*(?:\*\*\s*([0-9]+)|\^\{([0-9]+)\})", r"^\1\2", text.replace(r"\times", "×"))
    return re.sub("(?<=])[²³⁴⁵⁶⁷⁸⁹]", lambda match: f"^{unicodedata.digit(match[0])}", text)


def _is_in_a_formula(token: str) -> bool:
    return token.isidentifier() or token in ("√", "^", "*", "/") or token[0] in "+-"


class _DomainParser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.stack = [_END, _END, *reversed(_TOKEN.findall(_plain(text)))]

    @property
    def token(self) -> str:
        return self.stack[-1]

    @property
    def following(self) -> str:
        return self.stack[-2]

    def take(self, *wanted: str) -> str:
        return self.stack.pop() if self.token in wanted else ""

    def at_call(self) -> bool:
        return self.token.lower() in _MAKERS and self.following == "("

    def domain(self) -> Any:
        if self.token.isidentifier() and self.following == _END:
            return self.text
        result = self.sides()
        if self.token != _END:
            self.fail("the end")
        return result

    def keyword(self) -> str:
        if not self.token.isidentifier() or self.following != "=":
            return ""
        name = self.stack.pop()
        self.stack.pop()
        return name

    def sides(self) -> Any:
        names = []
        sides = []
        while True:
            names.append(self.keyword())
            if self.token not in _CLOSING and not self.at_call():
                self.fail("'['")
            side = self.value(0)
            is_list_of_sides = isinstance(side, list | tuple) and side and isinstance(side[0], list | tuple)
            if is_list_of_sides and self.token == _END and names == [""]:
                return side
            copies = read_dimension(self.value(0)) if self.take("^") else 1
            sides += [side] * copies
            if not self.take("x", "×", "*", ","):
                break
        if any(isinstance(side, Domain) for side in sides) and not any(names):
            factors = [side if isinstance(side, Domain) else [side] for side in sides]
            return sides[0] if len(sides) == 1 else Product(factors)
        if not any(names):
            return sides
        if len(set(names) - {""}) < len(sides):
            raise InputError(f"in the domain {quote(self.text)}, give each side a name of its own, or name none")
        return dict(zip(names, sides, strict=True))

    def value(self, depth: int) -> Any:
        limits.check(depth, limits.NESTING, "the domain nests brackets {} deep", "remove some")
        if depth and (formula := self.formula()):
            return formula
        token = self.token
        if self.take(*_CLOSING):
            return self.sequence(_CLOSING[token], depth)
        if self.at_call():
            del self.stack[-2:]
            return self.call(token, self.items(")", depth))
        if len(token) > 1 and token[0] in "'\"":
            return self.stack.pop()[1:-1]
        if token.isidentifier():  # pi, or the name of a measure whose quotes the shell has taken
            return self.stack.pop()
        if not re.match(r"[+-]?\.?[0-9]", token):
            self.fail("a number")
        number = read_number(self.stack.pop(), "each number in the domain")
        return int(number) if number.denominator == 1 else token

    def formula(self) -> str:
        """Take the next item if it is a formula such as -pi/2 or (1+sqrt(5))/2. Whoever gets it reads it."""
        item = []
        depth = 0
        for token in reversed(self.stack):
            depth += (token in _CLOSING) - (token in _CLOSING.values())
            if (token == "," and depth > 0) or depth > limits.NESTING:
                return ""
            if token in (_END, ",") or depth < 0:
                break
            item.append(token)
        if self.at_call() or self.token == "[" or len(item) < 2 or not any(map(_is_in_a_formula, item)):
            return ""
        if self.token == "(" and ")" not in item[:-1]:  # a list of one
            return ""
        del self.stack[-len(item) :]
        return " ".join(item).replace("* *", "**")

    def sequence(self, closing: str, depth: int) -> Sequence[Any]:
        items = self.items(closing, depth)
        for name, _ in items:
            if name:
                raise InputError(
                    f"the domain {quote(self.text)} has the name {name!r} inside brackets, where it would be lost; "
                    "write named sides like x=[0,1],y=[2,3]"
                )
        values = [value for _, value in items] if closing == "]" else tuple(value for _, value in items)
        if self.following.isdigit() and self.take("*"):
            return values * read_dimension(self.value(depth))
        return values

    def items(self, closing: str, depth: int) -> list[tuple[str, Any]]:
        items = []
        while not self.take(closing):
            items.append((self.keyword(), self.value(depth + 1)))
            if not self.take(",") and self.token != closing:
                self.fail(f"',' or {closing!r}")
        return items

    def call(self, name: str, items: list[tuple[str, Any]]) -> Domain:
        make = _MAKERS[name.lower()]
        plain = [value for key, value in items if not key]
        named = {key: value for key, value in items if key}
        signature = inspect.signature(make)
        usage = f"{name}({', '.join(signature.parameters)}) in the domain"
        if len(plain) + len(named) < len(items):
            raise InputError(f"{usage}: an argument is given twice; give each once")
        try:
            signature.bind(*plain, **named)
        except TypeError as error:
            raise InputError(f"{usage}: {error}") from None
        return make(*plain, **named)

    def fail(self, expected: str) -> NoReturn:
        found = "nothing" if self.token == _END else quote(self.token)
        raise InputError(
            f"the domain {quote(self.text)} has {found} where {expected} must be; write it like ball, "
            "[-2,2]x[0,1], [-1,1]^3, x=[0,1],y=[2,3], x^2+y^2<=1 or Ball(2, radius=1/2)"
        )
