"""The text of f as tokens: its head, its names, and the places where it could be read in two ways."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, NoReturn

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.progress import report
from exactub._poly.bars import without_bars
from exactub._poly.derived import SUPPORTED
from exactub._poly.names import appearance, canonical, foreign_letter
from exactub._poly.spelling import function_named
from exactub._poly.tokens import BAR, CLOSING, LEFT_BAR, RESERVED, RIGHT_BAR, Token, tokens

EULER = r"\mathrm{e}"
_CLOSERS = frozenset(CLOSING.values())
_INDEX_DEPTH = 1  # the brackets of x(1) are no nesting
_BATCH = 2**14
_LONGEST_PRODUCT = 200  # characters of a name that is tried as a product
_TOKEN_BYTES = 250
_PI = ("pi", "Pi", "PI", "π")
_NOT_FINITE = ("inf", "Inf", "oo", "nan", "NaN")
_FUNCTIONS = re.compile(RESERVED)
_WORDS = re.compile(
    "(mini|maxi)(mi[sz]e|mum)|sup|arg(min|max)|find|solve|return|subject|where|for|if|else|and|or|mod", re.IGNORECASE
)
_UPRIGHT_E = re.compile(r"\\(mathrm|text)\s*\{\s*e\s*\}")
_EXPONENTIAL = re.compile(r"(?<![^\W\d])e\s*\^\s*[{(]?\s*[^\s0-9{(]")
_RUN_TOGETHER = re.compile(
    "ln[0-9]+|(?:(?:sin|cos|tan|cot)h?|exp|ln|log|sqrt)_?[0-9]+(?:pi)?[xyzt][0-9]*", re.IGNORECASE
)
_USUAL = re.compile("[xyz][0-9]*")
_VARIANT = re.compile(r"\\var|[ϕϑϵϱϖϰ]")  # the second forms of Greek letters
_FORTRAN_EXPONENT = re.compile("[dD][-+]?[0-9]")
_HEAD = re.compile(r"(?:n=)?(?:@\(([n,]*)\)|\(([n,]*)\)→|(n)→)|n(?:\(([n,?]*)\))?=(?!=)")  # in the marks of `_mark`


class Place(NamedTuple):
    """Counting lines takes time, so it is left until a message is written."""

    text: str
    start: int

    def __str__(self) -> str:
        column = self.start - self.text.rfind("\n", 0, self.start)
        if "\n" not in self.text.strip():
            return f"at column {column}"
        line = self.text.count("\n", 0, self.start) + 1
        return f"at line {line}, column {column}"


def _mark(token: Token) -> str:
    if token.kind == "sign":
        return token.text[0]
    return "n" if token.kind == "name" else "?"


class Source:
    """Splits the text, and refuses any name that may be no variable. The `declared` names are, however they look.

    Attributes
    ----------
    tokens
        Without the head and the closing mark.
    names
        All the variables, in their one spelling. If `ordered`, a head such as f(y, x) = gave their order.
    spellings
        The user's own spelling of each declared name.
    """

    def __init__(self, text: str, declared: Sequence[str], is_constant: bool = False) -> None:
        self.text = text
        self.tokens = _within_limits(tokens(text, declared), len(text))
        self._head = self._take_head()
        self.ordered = len(self._head) > 1
        self.spellings = {canonical(name): name for name in (*self._head, *declared)}
        # The names that stand somewhere without a bracket right after them.
        self._bare = {a.text for a, b in pairwise(self.tokens) if a.kind == "name" and not _is_call(a, b)}
        self._join_indices()
        # After f(x) =, x may be a vector and other names variables; but e^x is then plainly no power of one.
        has_exponential = bool(self._head and _EXPONENTIAL.search(text))
        self._is_closed = is_constant or bool(declared) or self.ordered or has_exponential  # e is then no variable
        self._mark_functions()
        self._join_ratios()
        if declared or self.ordered:
            self.tokens = [part for token in self.tokens for part in self._factors(token)]
        for token in self.tokens:
            if token.kind == "other" and token.text.startswith("\\"):
                self.unexpected(token)
        firsts = {token.text: token for token in reversed(self.tokens) if token.kind == "name"}
        leading = self._head if self.ordered else []
        self.names = list(dict.fromkeys([*leading, *reversed(firsts)]))
        self._used = set(self.names)
        for token in sorted(firsts.values(), key=lambda token: token.start):
            self._check_name(token)
        if not text.isascii() or "\\var" in text:
            self._check_letters()

    def _take_head(self) -> list[str]:
        """Take off a closing mark, and a head such as "f =", "f(x, y) =", "@(x, y)" or "x ->"; return its names."""
        while len(self.tokens) > 1 and self.tokens[-2].text in (";", ",", "."):
            del self.tokens[-2]
        is_wrapped = self.tokens[0].text == "{" and self._closer(0) == len(self.tokens) - 2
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
        if base.text in self._bare and not _FUNCTIONS.fullmatch(base.text):
            self.fail(base, f"may start an index or a product; write {name} or {base.text}*{index.text}")
        if len(base.text) > 1 and name not in self.spellings:
            return None
        self._bare.add(name)
        return Token("name", name, base.start, closing.stop)

    def _mark_functions(self) -> None:
        """Give functions and constants their own kinds, and turn bars into calls."""
        for i, token in enumerate(self.tokens):
            is_free = token.kind == "name" and token.text not in self.spellings
            if not is_free and token.kind != "other":
                continue
            if token.text in _PI and set(token.text) <= set(self.spellings) and is_free:
                self.fail(token, "may be the constant or a product of variables; write π, or put *")
            elif token.text in _PI:
                self.tokens[i] = token._replace(kind="constant")
            elif self._is_euler(token):
                self.tokens[i] = token._replace(kind="constant", text=EULER)
            elif name := self._function(token):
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
        self._bare.update(part.text for part in parts)
        return parts or [token]

    def _is_euler(self, token: Token) -> bool:
        if token.text not in ("e", "E"):
            return token.kind == "other" and bool(_UPRIGHT_E.fullmatch(token.text))
        return self._is_closed

    def _function(self, token: Token) -> str | None:
        """A name such as sec is a variable if it stands anywhere without its bracket."""
        if token.text in self._bare and not _FUNCTIONS.fullmatch(token.text):
            return None
        name = function_named(token.text)
        if name == "acot":
            self.fail(token, "has two meanings for a negative argument; write atan(1/x) or pi/2 - atan(x)")
        return name

    def _check_name(self, token: Token) -> None:
        name = token.text
        if name in self.spellings:
            return
        if name.strip("_") != name:
            self.fail(token, "is not understood; write a subscript right after its letter, and as a number: x_1^2")
        if self._is_function(token):
            self.fail(
                token,
                f"is a function that exactub does not know, or lacks its brackets; f may use {SUPPORTED}, "
                "as in sin(x). For a product, write * before the bracket",
            )
        if name in _NOT_FINITE:
            self.fail(token, "is no finite number; put one in its place")
        if "π" in name:
            self.fail(token, "may be one name or a product; write * beside π, or list the name in variables=")
        if self.ordered:
            self.fail(token, f"is not among the arguments {', '.join(self._head)}; add it to them")
        parts = re.findall(r"\D[0-9]*", name)
        if len(parts) > 1 and self._may_be_factors(parts):
            self.fail(token, f"may be one name or a product; write {'*'.join(parts)}, or list the name in variables=")

    def _is_function(self, token: Token) -> bool:
        if re.match(rf"{RESERVED}\[|sqrt[0-9]", self.text[token.start : token.stop], re.IGNORECASE):
            return True
        name = token.text
        if _RUN_TOGETHER.fullmatch(name):
            return True
        applied = re.fullmatch(f"{RESERVED}(?P<argument>.*)", name)
        if applied and (not applied["argument"] or self._is_known(applied["argument"])):
            return True
        return name not in self._bare and not _USUAL.fullmatch(name)

    def _may_be_factors(self, parts: list[str]) -> bool:
        """All the parts are variables; or all but one are, and one of them plainly so."""
        unknown = sum(not self._is_known(part) for part in parts)
        is_plain = any(part in self._used or (_USUAL.fullmatch(part) and len(part) > 1) for part in parts)
        return unknown == 0 or (unknown == 1 and is_plain)

    def _is_known(self, name: str) -> bool:
        return name in self._used or name in self.spellings or bool(_USUAL.fullmatch(name))

    def _check_letters(self) -> None:
        """Refuse two names that look like one, and two letters that would be read as one."""
        looks = {appearance(name): name for name in self.spellings}
        is_variant: dict[str, bool] = {}
        for token in self.tokens:
            if token.kind != "name":
                continue
            name = token.text
            variant = bool(_VARIANT.match(self.text, token.start))
            if is_variant.setdefault(name, variant) != variant:
                self.fail(token, "may be the same variable as the other form of its letter, or not; rename one")
            if name in self.spellings:
                continue
            twin = looks.setdefault(appearance(name), name)
            if twin != name:
                letter = foreign_letter(name) or foreign_letter(twin)
                self.fail(token, f"looks like {twin!r}, but one of them holds the {letter}; type both alike")
            if foreign_letter(name) and appearance(name).isascii() and re.search("[a-zA-Z]", name):
                self.fail(token, f"mixes Latin letters with the {foreign_letter(name)}; type it again")

    def check_factor(self, position: int) -> None:
        """Refuse the token at this position, which no operator follows, if it may be no factor of a product."""
        token, following = self.tokens[position : position + 2]
        if token.kind != "name":
            return
        if token.text not in self.spellings and _WORDS.fullmatch(token.text):
            self.fail(token, "may be a word or a variable; give just the polynomial, or write * after the variable")
        is_exponent = position > 0 and self.tokens[position - 1].text == "^"
        if following.text == "[" and token.stop == following.start and not token.text[-1].isdigit() and not is_exponent:
            self.fail(token, "may have an index or a factor after it; write an index as a number, 0 or more, or put *")

    def check_number(self, position: int) -> None:
        """Refuse the number at this position if its exponent may be a variable, or the next variable its exponent."""
        token, following = self.tokens[position : position + 2]
        exponent = re.search("([eE])[-+]?([0-9]+)", token.text)
        if exponent and (self._is_known(exponent[1]) or self._is_known(exponent[1] + exponent[2])):
            self.fail(token, f"may be a number or hold the variable {exponent[1]}; write * before it, or 10^k")
        if _FORTRAN_EXPONENT.match(self.text, token.stop):
            self.fail(token, "may start a number such as 1d-3; write e for a power of ten, or * for a product")
        if following.kind == "name" and self._may_be_exponent(position):
            self.fail(
                following,
                f"may be a variable or the exponent of {token.text}; write * before it, or a number such as 1.5e-3 "
                "in Latin letters and without spaces",
            )

    def _may_be_exponent(self, position: int) -> bool:
        """Say whether the name after this number may be a broken exponent, as in 1.5 e-3, 1.5 e3 or 1.5f-3."""
        number, name, *rest = self.tokens[position : position + 4]
        written = appearance(self.text[name.start : name.stop])
        match = re.fullmatch("([dDeEf])([0-9]*)", written)
        is_power = position > 0 and self.tokens[position - 1].text == "^"
        if not match or name.text in self.spellings or is_power:
            return False
        is_signed = len(rest) == 2 and rest[0].text in ("+", "-") and rest[1].text.isdigit()
        if match[1] in "eE":
            return bool(match[2]) or is_signed
        # Fortran's d and Julia's f come after a decimal point, and have no spaces after them.
        is_tight = bool(match[2]) or (is_signed and rest[1].start == name.stop + 1)
        return "." in number.text and is_tight

    def check_comma(self, position: int) -> None:
        """Refuse the comma at this position, between arguments, if it may be a decimal one: max(x, 0,5)."""
        before, comma, after = self.tokens[position - 1 : position + 2]
        is_tight = before.stop == comma.start and comma.stop == after.start
        if is_tight and before.text.isdigit() and after.text.isdigit() and self._has_other_comma(position):
            self.fail(comma, "may be a decimal comma; write a decimal with a point, or put a space after the comma")

    def _has_other_comma(self, position: int) -> bool:
        for direction, outward in ((1, _CLOSERS), (-1, CLOSING)):
            depth = 0
            for token in self.tokens[position + direction :: direction]:
                if token.text in _CLOSERS or token.text in CLOSING:
                    depth += -1 if token.text in outward else 1
                if depth < 0:
                    break
                if depth == 0 and token.text == ",":
                    return True
        return False

    def _closer(self, position: int) -> int | None:
        """Return the position at which the bracket closes that opens at this one."""
        depth = 0
        for i in range(position, len(self.tokens)):
            if self.tokens[i].text in CLOSING:
                depth += 1
            elif self.tokens[i].text in _CLOSERS:
                depth -= 1
            if not depth:
                return i
        return None

    def is_all_of_a_group(self, position: int) -> bool:
        """Say whether a "}" comes right after the bracket that opens at this position closes."""
        closer = self._closer(position)
        return closer is not None and self.tokens[closer + 1].text == "}"

    def check_e(self, used: Collection[str]) -> None:
        """Refuse an e that may be Euler's number, as in Ackley's function. `used` are the calls of the formula."""
        suspects = {"e", "E"} if "exp" in used else {"e"}
        for token in self.tokens if len(self.names) > 1 else ():
            if token.kind == "name" and token.text in suspects and token.text not in self.spellings:
                self.fail(token, "may be a variable or Euler's number; write exp(1), or give variables=")

    def unexpected(self, token: Token) -> NoReturn:
        if token.text in _CLOSERS:
            self.fail(token, "closes no bracket of its kind; remove it, or add the opening one")
        if token.text == "," and self.text[token.start - 1 : token.stop + 1].replace(",", "").isdigit():
            self.fail(token, "cannot stand in f; write a decimal with a point, as 0.26, and no mark between thousands")
        if token.kind == "number":
            self.fail(token, "follows no operator; write * before it for a product, or ^ for a power")
        self.fail(token, "is not understood; f may hold numbers, pi, variables, + - * / ^, brackets, " + SUPPORTED)

    def fail(self, token: Token, problem: str) -> NoReturn:
        raise InputError(f"{quote(self.text[token.start : token.stop])} {self.place(token)} {problem}")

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
        elif token.text in _CLOSERS:
            depth -= 1
        if len(found) % _BATCH == 0:
            report("reading f", token.start, length)
            limits.check_memory(len(found) * _TOKEN_BYTES, "the text of f", lambda _: "shorten it")
    return found


def _is_call(name: Token, following: Token) -> bool:
    is_bracket = following.text == "(" or (following.text == "[" and function_named(name.text) is not None)
    return is_bracket and name.stop == following.start
