"""Text to polynomial. The text is parsed by the grammar below, and never executed.

    text    = [ name [ "(" names ")" ] "=" ] sum
    sum     = product { ("+" | "-") product }
    product = signed { ("*" | "/") signed | power }
    signed  = { "+" | "-" } power
    power   = atom [ "^" signed ]
    atom    = number | name | "(" sum [ "over" sum ] ")" | "frac" atom atom

Whatever could be read in two ways is an error that names both.
"""

import re
from collections.abc import Callable, Iterator, Sequence

from exactub._core import limits
from exactub._core.errors import InputError
from exactub._core.rationals import read_decimal
from exactub._poly.algebra import Expanded, as_objective, context
from exactub._poly.polynomial import Polynomial
from exactub._poly.source import CLOSING, Source
from exactub._poly.tokens import Token

_BREAK = re.compile(r"[\n\r\v\f\x85\u2028\u2029&]|\\\\")


def parse(text: str, declared: Sequence[str] = ()) -> tuple[Polynomial, bool]:
    """Return the polynomial in all names that the text holds, and whether a head such as f(y, x) = gave their order.

    The `declared` names are variables, however they look.
    """
    source = Source(text, declared)
    if len(source.tokens) == 1:
        raise InputError("f is empty; give a polynomial such as 'x^2 - x*y'")
    result = _PolynomialParser(source).whole()
    names = [source.spellings.get(name, name) for name in source.names]
    return as_objective(names, result), source.ordered


class _PolynomialParser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = source.tokens
        self.next = 0
        self.depth = 0
        self.ring = context(len(source.names))
        self.variables = dict(zip(source.names, Expanded.variables(self.ring), strict=True))

    def whole(self) -> Expanded:
        result = self.sum()
        if self.tokens[self.next].kind != "end":
            self.source.unexpected(self.tokens[self.next])
        return result

    def take(self, *signs: str) -> Token | None:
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
        divided = False
        while True:
            token = self.tokens[self.next]
            if token.kind == "name" or token.text in (*CLOSING, r"\frac"):
                self.check_unwritten_product(divided)
                result = result * self.signed()
            elif self.take("*"):
                result = result * self.signed()
                divided = False
            elif self.take("/"):
                result = result * self.signed().reciprocal(self.source.place(token))
                divided = True
            else:
                return result

    def check_unwritten_product(self, divided: bool) -> None:
        before, token = self.tokens[self.next - 1 : self.next + 1]
        self.source.check_factor(self.next - 1)
        if divided:
            self.source.fail(token, "may be above or below the line; write (1/2)*x or x/2, and a/(b*c) for a divisor")
        if _BREAK.search(self.source.text, before.stop, token.start):
            self.source.fail(token, "starts a line that no operator joins to the last; add the + or *")
        if token.text == r"\frac" and before.kind == "number" and self.tokens[self.next - 2].text != "^":
            self.source.fail(token, "may form a mixed number or a product; write + or * before it")

    def signed(self) -> Expanded:
        negative = False
        while sign := self.take("+", "-"):
            if sign.text == "-":
                negative = not negative
        result = self.atom()
        if sign := self.take("^"):
            # The tokens of a raised number, as in x², all have the same place.
            if self.next > 2 and self.tokens[self.next - 2].start == self.tokens[self.next - 3].start:
                self.source.fail(sign, "follows a raised number; use brackets to say which power is taken first")
            result = result.power(self.nested(self.signed).number, self.source.place(sign))
        return -result if negative else result

    def nested(self, rule: Callable[[], Expanded]) -> Expanded:
        self.depth += 1
        limits.check(self.depth, limits.NESTING, "f nests brackets or powers {} deep", "multiply some out")
        result = rule()
        self.depth -= 1
        return result

    def atom(self) -> Expanded:
        token = self.tokens[self.next]
        self.next += 1
        if token.kind == "number":
            self.source.check_number(self.next - 1)
            return Expanded.constant(self.ring, read_decimal(token.text))
        if token.kind == "name":
            return self.variables[token.text]
        if token.text == r"\frac":
            return self.nested(self.atom) * self.nested(self.atom).reciprocal(self.source.place(token))
        if token.text in CLOSING:
            return self.bracket(token)
        if token.kind == "end":
            self.source.fail(self.tokens[-2], "ends f; a number, a variable or a bracket must follow it")
        if token.kind == "sign":
            self.source.fail(token, "stands where a number, a variable or '(' must")
        self.source.unexpected(token)

    def bracket(self, opening: Token) -> Expanded:
        result = self.nested(self.sum)
        if sign := self.take(r"\over"):
            result = result * self.nested(self.sum).reciprocal(self.source.place(sign))
        if self.tokens[self.next].kind == "end":
            self.source.fail(opening, f"is never closed; add the {CLOSING[opening.text]!r}")
        if not self.take(CLOSING[opening.text]):
            self.source.unexpected(self.tokens[self.next])
        return result
