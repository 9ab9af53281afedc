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
from itertools import pairwise
from typing import NamedTuple, NoReturn

from exactub._core import limits
from exactub._core.arguments import read_decimal
from exactub._core.errors import InputError, quote
from exactub._poly.algebra import Expanded, context
from exactub._poly.polynomial import Polynomial
from exactub._poly.tokens import Token, canonical, tokens

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CONSTANTS = re.compile("pi|Pi|PI|π|inf|Inf|oo|nan|NaN")
_FUNCTIONS = re.compile("(a|arc)?(sin|cos|tan|cot)h?|exp|ln|log(2|10)?|sqrt|abs|sign|min|max|sum", re.IGNORECASE)
_BREAK = re.compile(r"[\n\r\v\f\x85\u2028\u2029&]|\\\\")
_FORTRAN = re.compile("[dD][-+]?[0-9]")
_USUAL = re.compile("[xyz][0-9]*")


def parse(text: str, declared: Sequence[str] = ()) -> tuple[Polynomial, bool]:
    """Return the polynomial in all names that the text holds, and whether a head such as f(y, x) = gave their order.

    The `declared` names are variables, however they look.
    """
    return _Parser(text, declared).polynomial()


class _Place(NamedTuple):
    """Counting lines takes time, so it is left until a message is written."""

    text: str
    start: int

    def __str__(self) -> str:
        column, line = self.start - self.text.rfind("\n", 0, self.start), self.text.count("\n", 0, self.start) + 1
        return f"at line {line}, column {column}" if "\n" in self.text.strip() else f"at column {column}"


class _Parser:
    def __init__(self, text: str, declared: Sequence[str]) -> None:
        self.text, self.tokens = text, list(tokens(text))
        self.next = self.depth = 0
        self.head = self.read_head()
        self.declared = {canonical(name): name for name in (*self.head, *declared)}
        self.join_indices()
        if command := next((t for t in self.tokens if t.kind == "other" and t.text.startswith("\\")), None):
            self.unexpected(command)
        names = {token.text: token for token in reversed(self.tokens) if token.kind == "name"}
        self.ordered = len(self.head) > 1
        self.names = list(dict.fromkeys([*self.head * self.ordered, *reversed(names)]))
        self.ring = context(len(self.names))
        self.variables = dict(zip(self.names, Expanded.variables(self.ring), strict=True))
        for token in sorted(names.values(), key=lambda token: token.start):
            self.check_name(token)

    def read_head(self) -> list[str]:
        """Take off a leading "f =", "f(x, y) =" or "f = @(x, y)", and a closing mark; return the names it lists."""
        while len(self.tokens) > 1 and self.tokens[-2].text in (";", ",", "."):
            del self.tokens[-2]
        marks = "".join(
            "n" if token.kind == "name" else token.text[:1] if token.kind == "sign" else "?" for token in self.tokens
        )
        head = re.match(r"(?:n=)?@\(([n,]*)\)|n(?:\(([n,?]*)\))?=(?!=)", marks)
        if not head:
            return []
        listed = [
            token
            for token in self.tokens[slice(*head.span(head.lastindex or 0))]
            if head.lastindex and token.text != ","
        ]
        del self.tokens[: head.end()]
        return [token.text for token in listed] if all(token.kind == "name" for token in listed) else []

    def join_indices(self) -> None:
        """Read Matlab's x(1) as x1, and note the names that stand without a bracket right after them."""
        old, new, i = self.tokens, [], 0
        self.bare = {a.text for a, b in pairwise(old) if a.kind == "name" and (b.text != "(" or a.stop < b.start)}
        while i < len(old):
            token, rest = old[i], [later.text for later in old[i + 1 : i + 4]]
            if token.kind == "name" and rest[::2] in (["(", ")"], ["[", "]"]) and rest[1].isdigit():
                name = token.text + rest[1]
                if token.text in self.bare and not _FUNCTIONS.fullmatch(token.text):
                    self.fail(token, f"may start an index or a product; write {name} or {token.text}*{rest[1]}")
                if len(token.text) == 1 or name in self.declared:
                    token, i = Token("name", name, token.start, old[i + 3].stop), i + 3
                    self.bare.add(name)
            new.append(token)
            i += 1
        self.tokens = new

    def check_name(self, token: Token) -> None:
        name = token.text
        if name in self.declared:
            return
        if name.strip("_") != name:
            self.fail(token, "is not understood; write a subscript right after its letter, and as a number: x_1^2")
        applied = re.fullmatch(f"({_FUNCTIONS.pattern})(?P<argument>.*)", name, re.IGNORECASE)
        function = applied and (not applied["argument"] or self.is_known(applied["argument"]))
        if function or not (name in self.bare or _USUAL.fullmatch(name)):
            self.fail(token, "is a function, and f must be a polynomial; for a product, write * before the bracket")
        if _CONSTANTS.fullmatch(name) or "π" in name:
            self.fail(token, "is not rational; put a close fraction or decimal in its place")
        if self.ordered:
            self.fail(token, f"is not among the arguments {', '.join(self.head)}; add it to them")
        parts = re.findall(r"\D[0-9]*", name)
        unknown = sum(not self.is_known(part) for part in parts)
        telling = any(part in self.variables or (_USUAL.fullmatch(part) and part[1:]) for part in parts)
        if len(parts) > 1 and unknown <= telling:
            self.fail(token, f"may be one name or a product; write {'*'.join(parts)}, or list the name in variables=")

    def is_known(self, name: str) -> bool:
        return name in self.variables or name in self.declared or bool(_USUAL.fullmatch(name))

    def polynomial(self) -> tuple[Polynomial, bool]:
        if len(self.tokens) == 1:
            raise InputError("f is empty; give a polynomial such as 'x^2 - x*y'")
        result = self.sum()
        if self.tokens[self.next].kind != "end":
            self.unexpected(self.tokens[self.next])
        return Polynomial._from_flint([self.declared.get(name, name) for name in self.names], result.poly), self.ordered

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
        result, sign = self.signed(), None
        while True:
            before, token = self.tokens[self.next - 1 : self.next + 1]
            if token.kind == "name" or token.text in (*_CLOSING, r"\frac"):
                if sign and sign.text == "/":
                    self.fail(token, "may be above or below the line; write (1/2)*x or x/2, and a/(b*c) for a divisor")
                if _BREAK.search(self.text, before.stop, token.start):
                    self.fail(token, "starts a line that no operator joins to the last; add the + or *")
                if token.text == r"\frac" and before.kind == "number" and self.tokens[self.next - 2].text != "^":
                    self.fail(token, "may form a mixed number or a product; write + or * before it")
                result = result * self.signed()
            elif sign := self.take("*", "/"):
                factor = self.signed()
                result = result * (factor.reciprocal(self.place(sign)) if sign.text == "/" else factor)
            else:
                return result

    def signed(self) -> Expanded:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.text == "-"
        result = self.atom()
        if sign := self.take("^"):
            if self.tokens[self.next - 2].start == self.tokens[self.next - 3].start and self.next > 2:
                self.fail(sign, "follows a raised number; use brackets to say which power is taken first")
            result = result.power(self.nested(self.signed).number, self.place(sign))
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
            exponent = re.search("([eE])([-+]?)([0-9]+)", token.text)
            if exponent and {exponent[1], exponent[1] + exponent[3]} & {*self.variables, *self.declared}:
                self.fail(token, f"may be a number or hold the variable {exponent[1]}; write * before it, or 10^k")
            if _FORTRAN.match(self.text, token.stop):
                self.fail(token, "may start a number such as 1d-3; write e for a power of ten, or * for a product")
            return Expanded.constant(self.ring, read_decimal(token.text))
        if token.kind == "name":
            return self.variables[token.text]
        if token.text == r"\frac":
            return self.nested(self.atom) * self.nested(self.atom).reciprocal(self.place(token))
        if token.text in _CLOSING:
            result = self.nested(self.sum)
            if sign := self.take(r"\over"):
                result = result * self.nested(self.sum).reciprocal(self.place(sign))
            if self.tokens[self.next].kind == "end":
                self.fail(token, f"is never closed; add the {_CLOSING[token.text]!r}")
            return result if self.take(_CLOSING[token.text]) else self.unexpected(self.tokens[self.next])
        if token.kind == "end":
            self.fail(self.tokens[-2], "ends f; a number, a variable or a bracket must follow it")
        if token.kind == "sign":
            self.fail(token, "stands where a number, a variable or '(' must")
        self.unexpected(token)

    def unexpected(self, token: Token) -> NoReturn:
        if token.text in _CLOSING.values():
            self.fail(token, "closes no bracket of its kind; remove it, or add the opening one")
        if token.text == "," and self.text[token.start - 1 : token.stop + 1].replace(",", "").isdigit():
            self.fail(token, "cannot stand in f; write a decimal with a point, as 0.26, and no mark between thousands")
        if token.kind == "number":
            self.fail(token, "follows no operator; write * before it for a product, or ^ for a power")
        self.fail(token, "is not understood; f may hold numbers such as 0.26, variables, + - * / ^ and brackets")

    def fail(self, token: Token, problem: str) -> NoReturn:
        raise InputError(f"{quote(self.text[token.start : token.stop])} {self.place(token)} {problem}")

    def place(self, token: Token) -> _Place:
        return _Place(self.text, token.start)
