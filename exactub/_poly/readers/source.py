"""The text of f as tokens: its head, its names, its functions and its constants."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NoReturn

from exactub._core import limits
from exactub._core.progress import report
from exactub._poly.formulas.derived import SUPPORTED
from exactub._poly.names import canonical
from exactub._poly.readers.bars import without_bars
from exactub._poly.readers.from_latex import EULER, LatexScanner, scanner_for
from exactub._poly.readers.spelling import function_named
from exactub._poly.readers.tokens import BAR, CLOSING, LEFT_BAR, RESERVED, RIGHT_BAR, Place, Token, refuse_token

CLOSERS = frozenset(CLOSING.values())
_INDEX_DEPTH = 1  # the brackets of x(1) are no nesting
_BATCH = 2**14
_LONGEST_PRODUCT = 200  # characters of a name that is tried as a product
_TOKEN_BYTES = 250
_PI = ("pi", "Pi", "PI", "π")
_FUNCTIONS = re.compile(RESERVED)
_COEFFICIENT = re.compile("[a-ei-z][0-9]*")  # before a space and a bracket, it is a factor and no function
USUAL = re.compile("[xyz][0-9]*")
_HEAD = re.compile(r"(?:n=)?(?:@\(([n,]*)\)|\(([n,]*)\)→|(n)→)|n(?:\(([n,?]*)\))?=(?!=)")  # in the marks of `_mark`


def _mark(token: Token) -> str:
    if token.kind == "sign":
        return token.text[0]
    return "n" if token.kind == "name" else "?"


class Source:
    """Splits the text. The `declared` names are variables, however they look.

    Attributes
    ----------
    tokens
        Without the head and the closing mark.
    names
        All the variables, in their one spelling. If `ordered`, a head such as f(y, x) = gave their order.
    head
        The arguments that a head lists. Every variable is one of them, or if there is only one, an entry of it.
    is_latex, is_matlab, is_julia
        Whether it shows the marks of these languages, which group powers in their own ways.
    spellings
        The user's own spelling of each declared name.
    bare
        The names that stand somewhere where they cannot be a function, as no bracket follows.
    """

    def __init__(self, text: str, declared: Sequence[str], is_constant: bool = False) -> None:
        self.text = unicodedata.normalize("NFC", text)
        scanner = scanner_for(self.text, declared)
        self.is_latex = isinstance(scanner, LatexScanner)
        self.tokens = _within_limits(scanner.tokens(), len(text))
        self.is_matlab = any(token.text == "@" for token in self.tokens[:3])
        self.is_julia = "->" in self.text and not self.is_latex
        self.head = self._take_head()
        self.ordered = len(self.head) > 1
        self.spellings = {canonical(name): name for name in (*self.head, *declared)}
        self.bare = {token.text for i, token in enumerate(self.tokens) if token.kind == "name" and not self._is_call(i)}
        self._join_indices()
        self._is_closed = is_constant or bool(self.spellings)  # e is then no variable
        self._mark_functions()
        self._join_ratios()
        if declared or self.ordered:
            self._split_products()
        for token in self.tokens:
            if token.kind == "other" and token.text.startswith("\\"):
                self.unexpected(token)
        firsts = {token.text: token for token in reversed(self.tokens) if token.kind == "name"}
        leading = self.head if self.ordered else []
        self.names = list(dict.fromkeys([*leading, *reversed(firsts)]))
        self.used = set(self.names)

    def _take_head(self) -> list[str]:
        """Take off a closing mark, and a head such as "f =", "f(x, y) =", "@(x, y)" or "x ->"; return its names."""
        while len(self.tokens) > 1 and self.tokens[-2].text in (";", ",", "."):
            del self.tokens[-2]
        is_wrapped = self.tokens[0].text == "{" and self.closer(0) == len(self.tokens) - 2
        if is_wrapped and any(token.text == "=" for token in self.tokens):  # as Wikipedia's formulas are copied
            del self.tokens[-2], self.tokens[0]
        head = _HEAD.match("".join(map(_mark, self.tokens)))
        if not head:
            return []
        start, stop = head.span(head.lastindex) if head.lastindex else (0, 0)
        arguments = [token for token in self.tokens[start:stop] if token.text != ","]
        del self.tokens[: head.end()]
        if any(token.kind != "name" for token in arguments):
            return []
        names = [token.text for token in arguments]
        for i, token in enumerate(arguments):
            if token.text in names[:i]:
                self.fail(token, "is among the arguments twice; name each once")
        return names

    def _is_call(self, position: int) -> bool:
        """Say whether the name at this position may be a function, as in g(x), Erfc[x] or Γ^2(x)."""
        name, following = self.tokens[position : position + 2]
        if self.is_latex:
            may_be_raised = not _COEFFICIENT.fullmatch(name.text)
        else:
            may_be_raised = name.text in "Γζ" or (name.text.isalpha() and len(name.text) > 1)
        if following.text == "^" and may_be_raised:
            position = self.closer(position + 2) or position
            following = self.tokens[min(position + 1, len(self.tokens) - 1)]
        if following.text == "{" and self.tokens[position + 2].text == "(":  # as SymPy writes g{\left(x \right)}
            return True
        is_bracket = following.text == "(" or (following.text == "[" and function_named(name.text) is not None)
        is_spaced = self.text[name.stop : name.stop + 1].isspace()
        return is_bracket and not (is_spaced and _COEFFICIENT.fullmatch(name.text))

    def _join_indices(self) -> None:
        """Read Matlab's x(1) as x1."""
        old = self.tokens
        self.tokens = []
        i = 0
        while i < len(old):
            joined = self._indexed(*old[i : i + 4]) if old[i].kind == "name" and i + 4 <= len(old) else None
            self.tokens.append(joined or old[i])
            i += 4 if joined else 1

    def _indexed(self, base: Token, opening: Token, index: Token, closing: Token) -> Token | None:
        if opening.text + closing.text not in ("()", "[]") or not index.text.isdigit():
            return None
        name = base.text + index.text
        is_spaced = base.stop < opening.start
        if (base.text in self.bare or (is_spaced and len(base.text) == 1)) and not _FUNCTIONS.fullmatch(base.text):
            self.fail(base, f"may start an index or a product; write {name} or {base.text}*{index.text}")
        if not re.fullmatch("[a-zA-Z]", base.text) and name not in self.spellings:
            return None
        self.bare.add(name)
        return Token("name", name, base.start, closing.stop)

    def _mark_functions(self) -> None:
        """Give functions and constants their own kinds, and turn bars into calls."""
        for i, token in enumerate(self.tokens):
            is_free = token.kind == "name" and token.text not in self.spellings
            if not is_free and token.kind != "other":
                continue
            if token.text in _PI and set(token.text) <= set(self.spellings) and is_free:
                self.fail(token, "may be the constant or a product of variables; write π, or put *")
            elif token.text in _PI and not re.match(r"\\varpi|ϖ", self.text[token.start : token.stop]):
                self.tokens[i] = token._replace(kind="constant")
            elif token.text in ("e", "E") and self._is_closed:
                self.tokens[i] = token._replace(kind="constant", text=EULER)
            elif not token.text.startswith("\\") and (name := self._function(token)):
                self.tokens[i] = token._replace(kind="function", text=name)
        if any(token.text in (BAR, LEFT_BAR, RIGHT_BAR) for token in self.tokens):
            self.tokens = without_bars(self.tokens, self.fail)

    def _join_ratios(self) -> None:
        """Read Julia's 1//2 as (1/2), where nothing beside it binds more tightly. In Python it would round down."""
        for i in reversed(range(len(self.tokens))):
            if self.tokens[i].text != "//":
                continue
            top, sign, under, following = [*self.tokens[max(i - 1, 0) : i + 3], self.tokens[-1], self.tokens[-1]][:4]
            is_ratio = i > 0 and top.text.isdigit() and under.text.isdigit()
            is_bound = following.text in ("^", "(") or following.kind in ("name", "constant", "function")
            if not is_ratio or is_bound or (i > 1 and self.tokens[i - 2].text in ("^", "//")):
                self.fail(self.tokens[i], "is read only in a ratio of two whole numbers, such as (1//2)*x; write /")
            brackets = top._replace(kind="sign", text="("), under._replace(kind="sign", text=")")
            self.tokens[i - 1 : i + 2] = [brackets[0], top, sign._replace(text="/"), under, brackets[1]]

    def _split_products(self) -> None:
        split = []
        is_exponent = False
        for token in self.tokens:
            parts = self._factors(token)
            if is_exponent and len(parts) > 1:
                self.fail(token, "may be the exponent, or only start with it; write brackets around the exponent")
            split += parts
            is_exponent = token.text == "^" or (is_exponent and token.text in ("+", "-"))
        self.tokens = split

    def _factors(self, token: Token) -> list[Token]:
        """Split a name such as xy that is not declared, if in just one way it is a product of names that are."""
        if token.kind != "name" or token.text in self.spellings or len(token.text) > _LONGEST_PRODUCT:
            return [token]
        name = token.text
        readings: list[list[list[str]]] = [[[]]]  # for each start of the name
        for stop in range(1, len(name) + 1):
            cuts = (start for start in range(stop) if canonical(name[start:stop]) in self.spellings)
            readings.append([[*found, canonical(name[i:stop])] for i in cuts for found in readings[i]][:2])
        if len(readings[-1]) > 1:
            first, second = map("*".join, readings[-1])
            self.fail(token, f"may be {first} or {second}; write the *")
        if readings[-1] and _FUNCTIONS.fullmatch(name):
            return [token]
        parts = [token._replace(text=part) for found in readings[-1] for part in found]
        self.bare.update(part.text for part in parts)
        return parts or [token]

    def _function(self, token: Token) -> str | None:
        """A name such as sec is a variable if it stands anywhere without its bracket."""
        if token.text in self.bare and not _FUNCTIONS.fullmatch(token.text):
            return None
        return function_named(token.text)

    def is_known(self, name: str) -> bool:
        return name in self.used or name in self.spellings or bool(USUAL.fullmatch(name))

    def closer(self, position: int) -> int | None:
        """Return the position at which the bracket closes that opens at this one."""
        depth = 0
        for i in range(position, len(self.tokens)):
            if self.tokens[i].text in CLOSING:
                depth += 1
            elif self.tokens[i].text in CLOSERS:
                depth -= 1
            if not depth:
                return i
        return None

    def is_all_of_a_group(self, position: int) -> bool:
        """Say whether a "}" comes right after the bracket that opens at this position closes."""
        closer = self.closer(position)
        return closer is not None and self.tokens[closer + 1].text == "}"

    def unexpected(self, token: Token) -> NoReturn:
        if token.text in CLOSERS:
            self.fail(token, "closes no bracket of its kind; remove it, or add the opening one")
        if token.text == "," and self.text[token.start - 1 : token.stop + 1].replace(",", "").isdigit():
            self.fail(token, "cannot stand in f; write a decimal with a point, as 0.26, and no mark between thousands")
        if token.kind == "number":
            self.fail(token, "follows no operator; write * before it for a product, or ^ for a power")
        self.fail(token, "is not understood; f may hold numbers, pi, variables, + - * / ^, brackets, " + SUPPORTED)

    def fail(self, token: Token, problem: str) -> NoReturn:
        refuse_token(self.text, token, problem)

    def place(self, token: Token) -> Place:
        return Place(self.text, token.start)


def _within_limits(stream: Iterable[Token], length: int) -> list[Token]:
    """Return the tokens, but stop as soon as they are too many or too deeply nested."""
    found: list[Token] = []
    depth = 0
    for token in stream:
        found.append(token)
        if token.text in CLOSING:
            depth += 1
            limits.check(depth - _INDEX_DEPTH, limits.NESTING, "f nests brackets {} deep or more", "multiply some out")
        elif token.text in CLOSERS:
            depth -= 1
        if len(found) % _BATCH == 0:
            report("reading f", token.start, length)
            limits.check_memory(len(found) * _TOKEN_BYTES, "the text of f", lambda _: "shorten it")
    return found
