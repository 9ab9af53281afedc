"""Text to function. The text is parsed by the grammar below, and never executed.

    text    = [ name [ "(" names ")" ] "=" ] sum
    sum     = product { ("+" | "-") product }
    product = signed { ("*" | "/") signed | power }
    signed  = { "+" | "-" } power
    power   = atom [ "^" signed ]
    atom    = number | name | constant | "(" sum [ "over" sum ] ")" | "frac" atom atom | call
    call    = ( function [ "^" atom ] | "root" atom ) ( "(" sum { "," sum } ")" | atom )

LaTeX is first brought to these tokens by its own grammar, in `from_latex`. Whatever could be read in two ways is an
error that names both.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.reading.rationals import read_decimal
from exactub._poly.algebra import Expanded, context
from exactub._poly.formulas import derived, tree
from exactub._poly.formulas.formula import Function, function_of
from exactub._poly.formulas.tree import Node
from exactub._poly.readers import doubts
from exactub._poly.readers.from_latex import EULER, FRACTION, OVER, ROOT
from exactub._poly.readers.source import Source
from exactub._poly.readers.tokens import CLOSING, Token

_BREAK = re.compile(r"[\n\r\v\f\x85\u2028\u2029&]|\\\\|\\q?quad")
_AFTER_A_TERM = ("+", "-", ",", "", OVER, *CLOSING.values())


def parse(text: str, declared: Sequence[str] = ()) -> tuple[Function, bool]:
    """Return the function of all names that the text holds, and whether a head such as f(y, x) = gave their order.

    The `declared` names are variables, however they look.
    """
    source = Source(text, declared)
    doubts.check_names(source)
    if len(source.tokens) == 1:
        raise InputError("f is empty; give a polynomial such as 'x^2 - x*y'")
    result = _Parser(source).whole()
    doubts.check_constants(source, {call.name for call in tree.calls_in(result)})
    names = [source.spellings.get(name, name) for name in source.names]
    return function_of(names, result), source.ordered


def parse_constant(text: str) -> Node:
    """Return a formula that has no variables. So e is Euler's number in it."""
    source = Source(text, (), is_constant=True)
    doubts.check_names(source)
    if source.names or len(source.tokens) == 1:
        raise InputError(f"{quote(source.names[0] if source.names else text)} is no number")
    return _Parser(source).whole()


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = source.tokens
        self.next = 0
        self.depth = 0
        self.ring = context(len(source.names))
        self.variables = dict(zip(source.names, Expanded.variables(self.ring), strict=True))

    def whole(self) -> Node:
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

    def sum(self) -> Node:
        def terms() -> Iterator[Node]:
            yield self.product()
            while self.tokens[self.next].text in ("+", "-"):
                yield self.product()

        return tree.total(terms())

    def product(self) -> Node:
        factors = [self.signed()]
        divided = False
        while True:
            token = self.tokens[self.next]
            if token.kind in ("name", "function", "constant") or token.text in (*CLOSING, FRACTION):
                self.check_unwritten_product(divided)
                factors.append(self.signed())
            elif self.take("*"):
                factors.append(self.signed())
                divided = False
            elif self.take("/"):
                factors.append(tree.reciprocal(self.signed(), self.source.place(token)))
                divided = True
            else:
                return tree.product(*factors)

    def check_unwritten_product(self, divided: bool) -> None:
        before, token = self.tokens[self.next - 1 : self.next + 1]
        doubts.check_factor(self.source, self.next - 1)
        if divided:
            self.source.fail(token, "may be above or below the line; write (1/2)*x or x/2, and a/(b*c) for a divisor")
        if _BREAK.search(self.source.text, before.stop, token.start):
            self.source.fail(token, "starts a line that no operator joins to the last; add the + or *")
        if token.text == FRACTION and before.kind == "number" and self.tokens[self.next - 2].text != "^":
            self.source.fail(token, "may form a mixed number or a product; write + or * before it")

    def signed(self, outer: Token | None = None) -> Node:
        """`outer` is the sign of the power whose exponent this is, if it is one without brackets."""
        negative = False
        while sign := self.take("+", "-"):
            if sign.text == "-":
                negative = not negative
                self.check_repeated_minus(sign)
        first = self.tokens[self.next]
        result = self.atom()
        if sign := self.take("^"):
            # The tokens of a raised number, as in x², all have the same place.
            last = self.tokens[self.next - 2]
            if last.text == "}" and last.start == self.tokens[self.next - 3].start:
                self.source.fail(sign, "follows a raised number; use brackets to say which power is taken first")
            if outer:
                self.check_chain(outer, sign)
            doubts.check_exponent(self.source, self.next)
            exponent = self.nested(partial(self.signed, sign))
            self.check_power(first, exponent)
            self.check_end_of_exponent(first, result)
            result = tree.power(result, exponent, self.source.place(sign))
        return tree.negative(result) if negative else result

    def check_repeated_minus(self, sign: Token) -> None:
        """In some countries a line that ends in a sign is followed by one that starts with it again."""
        following = self.tokens[self.next]
        if following.text == "-" and _BREAK.search(self.source.text, sign.stop, following.start):
            self.source.fail(following, "may repeat the sign that ends the line before, or turn it; write just one")

    def check_chain(self, outer: Token, inner: Token) -> None:
        """Matlab takes the powers of a^b^c from the left, and Julia from the right. To TeX, x^23^y is x²·3^y."""
        is_elementwise = any("." in self.source.text[sign.start - 1 : sign.stop] for sign in (outer, inner))
        if is_elementwise or self.source.is_latex or self.source.is_matlab:
            self.source.fail(outer, "starts a chain of powers; use brackets to say which is taken first")

    def check_end_of_exponent(self, first: Token, base: Node) -> None:
        """x^2y is x²·y by custom, though not to Julia. But whoever writes e^-2x or 2^3x may well mean the x raised."""
        last, following = self.tokens[self.next - 1 : self.next + 1]
        is_factor = following.kind in ("name", "constant", "function") or following.text == "("
        if last.kind != "number" or not is_factor or last.stop < following.start:
            return
        is_tex = self.source.is_latex and first.kind == "number"
        if self.source.is_julia or not (base.axes or is_tex):
            self.source.fail(following, "may be in the exponent or after it; put the exponent in brackets, or write *")

    def check_power(self, base: Token, exponent: Node) -> None:
        k = tree.whole_of(exponent)
        if k is not None and k >= 0:
            return
        if base.kind == "name" and base.text in ("e", "E") and base.text not in self.source.spellings:
            self.source.fail(base, "may be a variable or Euler's number; write exp(...), or give variables=")

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        limits.check(self.depth, limits.NESTING, "f nests brackets or powers {} deep", "multiply some out")
        result = rule()
        self.depth -= 1
        return result

    def atom(self) -> Node:
        token = self.tokens[self.next]
        self.next += 1
        if token.kind == "number":
            doubts.check_number(self.source, self.next - 1)
            return Expanded.constant(self.ring, read_decimal(token.text))
        if token.kind == "name":
            return self.variables[token.text]
        if token.kind == "constant":
            constant = derived.euler if token.text == EULER else derived.pi
            return constant(Expanded.constant(self.ring, 1))
        if token.kind == "function":
            return self.call(token)
        if token.text == FRACTION:
            doubts.check_fraction(self.source, self.next - 1)
            top = self.nested(self.atom)
            return tree.product(top, tree.reciprocal(self.nested(self.atom), self.source.place(token)))
        if token.text in CLOSING:
            result = self.inside()
            self.close(token)
            return result
        if token.kind == "end":
            self.source.fail(self.tokens[-2], "ends f; a number, a variable or a bracket must follow it")
        if token.kind == "sign":
            self.source.fail(token, "stands where a number, a variable or '(' must")
        self.source.unexpected(token)

    def inside(self) -> Node:
        result = self.nested(self.sum)
        if sign := self.take(OVER):
            result = tree.product(result, tree.reciprocal(self.nested(self.sum), self.source.place(sign)))
        return result

    def close(self, opening: Token) -> None:
        if self.tokens[self.next].kind == "end":
            self.source.fail(opening, f"is never closed; add the {CLOSING[opening.text]!r}")
        if not self.take(CLOSING[opening.text]):
            self.source.unexpected(self.tokens[self.next])

    def call(self, function: Token) -> Node:
        if function.text == "acot":
            self.source.fail(function, "has two meanings for a negative argument; write atan(1/x) or pi/2 - atan(x)")
        exponent = 1
        index = self.nested(self.atom) if function.text == ROOT else None
        if index is None and self.take("^"):
            exponent = self.power_of_function(function)
        opening = self.take(*CLOSING)
        arguments = self.arguments(function, opening) if opening else [self.bare_argument(function)]
        if function.text in ("max", "min") and len(arguments) == 1:
            self.source.fail(function, "needs two arguments or more, as in max(x, y); before f, leave it out")
        if function.text == "power" and len(arguments) != 2:
            self.source.fail(function, "takes a base and an exponent, as in pow(x, 3)")
        if function.text not in ("max", "min", "power") and len(arguments) > 1:
            remedy = "for a base b, write log(x)/log(b)" if "log" in function.text else "write it with one"
            self.source.fail(function, f"takes one argument; {remedy}")
        is_barred = function.text == "abs" and self.source.text[function.start : function.stop].endswith("|")
        if is_barred and tree.is_call(arguments[0], "abs"):
            self.source.fail(function, "may start the norm of a vector; write that out, or |x| for one variable")
        if index is not None:
            place = self.source.place(function)
            return tree.power(arguments[0], tree.reciprocal(index, place), place)
        result = derived.call(function.text, arguments)
        return tree.power(result, tree.rational(result, exponent))

    def power_of_function(self, function: Token) -> int:
        first = self.tokens[self.next]
        exponent = -1 if self.take("-") else tree.whole_of(self.nested(self.atom))
        if exponent == -1:
            self.source.fail(function, "may be inverted or divided by; write a name such as asin, or 1/sin(x)")
        if exponent is None or exponent < 1 or self.is_cut_short(function, first):
            self.source.fail(function, "has a power that is unclear before its argument; put it after, as in sin(x)^y")
        return exponent

    def is_cut_short(self, function: Token, first: Token) -> bool:
        """Without braces, LaTeX takes only one digit of a number."""
        return self.source.text[function.start] == "\\" and first.kind == "number" and len(first.text) > 1

    def arguments(self, function: Token, opening: Token) -> list[Node]:
        first = self.tokens[self.next]
        if opening.text == "{" and first.text == "(" and self.source.is_all_of_a_group(self.next):
            self.next += 1  # LaTeX's braces around brackets, as in \max{(x, y)}
            arguments = self.arguments(function, first)
            self.close(opening)
            return arguments
        arguments = [self.inside()]
        while self.take(","):
            doubts.check_comma(self.source, self.next - 1)
            arguments.append(self.inside())
        self.close(opening)
        is_unseen = self.source.text[opening.start] == "{" and not _is_root(function)
        following = self.tokens[self.next]
        if is_unseen and following.text not in (*_AFTER_A_TERM, "*", "/") and not _is_named(following):
            self.source.fail(following, "may belong to the function or its argument; use round brackets")
        return arguments

    def bare_argument(self, function: Token) -> Node:
        """Read the x of sin x, if nothing that follows could belong to it."""
        first = self.tokens[self.next]
        argument = self.nested(self.atom)
        following = self.tokens[self.next]
        # By custom sin x cos y is a product. But cos π sin x may well be cos(π sin x).
        may_go_on = not _is_root(function) and (_is_named(first) or _is_root(first) or not argument.axes)
        if following.text == "*":
            is_clear = _is_root(function) or (_is_named(self.tokens[self.next + 1]) and not may_go_on)
        else:
            is_clear = following.text in _AFTER_A_TERM or (_is_named(following) and not may_go_on)
        if not is_clear or (_is_root(function) and self.is_cut_short(function, first)):
            self.source.fail(function, "has no brackets to show where its argument ends; add them, as in sin(2*x)")
        return argument


def _is_root(token: Token) -> bool:
    return token.kind == "function" and (token.text == "sqrt" or token.text.startswith(ROOT))


def _is_named(token: Token) -> bool:
    """Say whether it is a function that is written as a word, and so ends the argument of the one before it."""
    return token.kind == "function" and token.text != "abs" and not _is_root(token)
