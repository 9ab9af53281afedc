"""Text to polynomial. The text is parsed by the grammar below, and never executed.

sum     = product { ("+" | "-") product }
product = signed { ("*" | "/") signed }
signed  = { "+" | "-" } atom [ ("^" | "**") signed ]
atom    = number | name | "(" sum ")"
"""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from .. import _limits as limits
from .._errors import InputError, quote
from .._numbers import DECIMAL, read_decimal
from .algebra import Expanded, context
from .polynomial import Polynomial

_TOKEN = re.compile(rf"(?P<number>{DECIMAL})|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[-+*/^()])|(?P<other>\S)")
_CONSTANTS = ("pi", "Pi", "π", "inf", "Inf", "oo", "nan", "NaN")


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def parse(text: str) -> Polynomial:
    """Return the polynomial, with every name that the text holds as a variable, in the order they appear."""
    return _Parser(text).polynomial()


def is_name(text: str) -> bool:
    match = _TOKEN.fullmatch(text)
    return bool(match and match.lastgroup == "name" and text.isidentifier())


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [_Token(m.lastgroup or "", m[0], m.start()) for m in _TOKEN.finditer(text)]
        names = dict.fromkeys(token.text for token in self.tokens if token.kind == "name")
        self.ring = context(len(names))
        self.variables = dict(zip(names, Expanded.variables(self.ring), strict=True))
        self.tokens.append(_Token("end", "", len(text)))
        self.next = self.depth = 0

    def polynomial(self) -> Polynomial:
        if len(self.tokens) == 1:
            raise InputError("f is empty; give a polynomial such as 'x^2 - x*y'")
        result = self.sum()
        if self.tokens[self.next].kind != "end":
            self.unexpected(self.tokens[self.next])
        return Polynomial._from_flint(self.variables, result.poly)

    def take(self, *signs: str) -> _Token | None:
        token = self.tokens[self.next]
        if token.text not in signs:
            return None
        self.next += 1
        return token

    def sum(self) -> Expanded:
        def terms() -> Iterator[Expanded]:
            yield self.product()
            while self.tokens[self.next].text in ("+", "-"):
                yield self.product()

        return Expanded.total(terms())

    def product(self) -> Expanded:
        result = self.signed()
        while sign := self.take("*", "/"):
            factor = self.signed()
            if sign.text == "/":
                factor = factor.reciprocal("" if factor.number else self.place(sign))
            result = result * factor
        return result

    def signed(self) -> Expanded:
        self.depth += 1
        limits.check(self.depth - 1, limits.NESTING, "f nests brackets or powers {} deep", "multiply some out")
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.text == "-"
        result = self.atom()
        if sign := self.take("^", "**"):
            k = self.signed().number
            # Finding the place reads the text before it, so that is left to the cases that may be errors.
            result = result.power(k, "" if k is not None and k >= 0 and k.denominator == 1 else self.place(sign))
        self.depth -= 1
        return -result if negative else result

    def atom(self) -> Expanded:
        token = self.tokens[self.next]
        self.next += 1
        if token.kind == "number":
            return Expanded.constant(self.ring, read_decimal(token.text))
        if token.kind == "name":
            if self.tokens[self.next].text == "(":
                self.fail(token, "is a function, and f must be a polynomial; for a product, write * before the bracket")
            if token.text in _CONSTANTS:
                self.fail(token, "is not rational; put a close fraction or decimal in its place")
            if not token.text.isidentifier():
                self.fail(token, "is not a name; write a power as x^2")
            return self.variables[token.text]
        if token.text == "(":
            result = self.sum()
            if self.tokens[self.next].kind == "end":
                self.fail(token, "is never closed; add the ')'")
            return result if self.take(")") else self.unexpected(self.tokens[self.next])
        if token.kind == "end":
            self.fail(self.tokens[-2], "ends f; a number, a variable or a bracket must follow it")
        if token.kind == "sign":
            self.fail(token, "stands where a number, a variable or '(' must")
        self.unexpected(token)

    def unexpected(self, token: _Token) -> NoReturn:
        if token.text == ")":
            self.fail(token, "closes no bracket; remove it, or add the '('")
        if token.kind == "other":
            self.fail(token, "is not understood; f may hold numbers such as 0.26, variables, + - * / ^ and ( )")
        self.fail(token, "follows no operator; write a product with *, as in 2*x*y")

    def fail(self, token: _Token, problem: str) -> NoReturn:
        raise InputError(f"{quote(token.text)} {self.place(token)} {problem}")

    def place(self, token: _Token) -> str:
        column = token.start - self.text.rfind("\n", 0, token.start)
        line = self.text.count("\n", 0, token.start) + 1
        return f"at line {line}, column {column}" if "\n" in self.text.strip() else f"at column {column}"
