r"""LaTeX to the tokens of plain text, by a grammar that accepts only the commands that it knows.

    item     = plain token | group | spacing | sign | delimiter | letter [ subscript ] | function
             | "\frac" argument argument | "\sqrt" [ "[" { item } "]" ] | "\log" "_" base
    group    = "{" { item } "}"
    argument = group | one digit | one letter [ subscript ]

As in TeX, spaces between the parts mean nothing, and an argument without braces is one character. Every argument comes
out in braces. Any other command comes out as an "other" token, which no later step accepts.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NoReturn

from exactub._poly.names import canonical, greek
from exactub._poly.readers.spelling import function_named
from exactub._poly.readers.tokens import BAR, INDEX, LEFT_BAR, LETTER, RIGHT_BAR, Scanner, Token, refuse_token

FRACTION = r"\frac"
OVER = r"\over"
EULER = r"\mathrm{e}"
ROOT = "root"  # the function whose index, in braces, stands before its argument

_SIGNS = {
    r"\cdot": "*",
    r"\times": "*",
    r"\ast": "*",
    r"\div": "/",
    r"\{": "{",
    r"\}": "}",
    r"\coloneqq": "=",
    r"\over": OVER,
    r"\to": "→",
    r"\mapsto": "→",
    r"\vert": BAR,
    r"\lvert": LEFT_BAR,
    r"\rvert": RIGHT_BAR,
}
_MARK = re.compile(r"[\\$]|[_^]\s*\{")
_COMMAND = re.compile(r"\\(?:[a-zA-Z]+|.)?", re.DOTALL)
_SPACING = re.compile(r"\\(?:[][(),;:!\s\\]|[bB]igg?[lr]?|q?quad|displaystyle|nonumber|notag)")
_BLANK = re.compile(r"\s*")
_BAR = re.compile(r"\s*(?:\||\\vert(?![a-zA-Z]))")
_DELIMITER = re.compile(r"\s*(?=[][()]|\\[{}]|\\[lr]vert(?![a-zA-Z]))")
_UPRIGHT = re.compile(r"\s*\{\s*([a-zA-Z]+)\s*\}")
_BASE = re.compile(r"\s*_\s*(?:(10|[0-9])(?![0-9])|\{\s*([0-9]+)\s*\})")
_INDEX_OF_ROOT = re.compile(r"\s*\[")
_SUBSCRIPT = re.compile(f"_[0-9]+|{INDEX}")
_ONE_LETTER = re.compile(rf"{LETTER}(?:_[0-9](?![0-9])|_\{{\s*[0-9]+\s*\}})?")
_ONE_DIGIT = re.compile("[0-9]")
_SCRIPT = re.compile(r"\s*[_^]")


class LatexScanner(Scanner):
    def step(self) -> Iterator[Token]:
        start = self.position
        is_label = self.labels is not None and self.labels.match(self.text, start)
        if not is_label and (command := self.take(_COMMAND)):
            yield from self._command(Token("other", command[0], *command.span()))
        else:
            yield from super().step()

    def _token(self, kind: str, text: str, start: int) -> Token:
        return Token(kind, text, start, self.position)

    def _fail(self, command: Token, problem: str) -> NoReturn:
        refuse_token(self.text, command, problem)

    def _command(self, command: Token) -> Iterator[Token]:
        name = command.text
        if name in _SIGNS:
            yield command._replace(kind="sign", text=_SIGNS[name])
        elif name in (r"\left", r"\right"):
            yield from self._delimiter(command)
        elif name in (r"\frac", r"\dfrac", r"\tfrac"):
            yield from self._fraction(command)
        elif name == r"\sqrt" and self.take(_INDEX_OF_ROOT):
            yield command._replace(kind="function", text=ROOT)
            yield from self._group(command, "]")
        elif not _SPACING.fullmatch(name):
            yield self._word(command)

    def _delimiter(self, command: Token) -> Iterator[Token]:
        """A bracket is read by the next step. A bar is told here whether it opens or closes."""
        if self.take(_BAR):
            yield self._token("sign", LEFT_BAR if command.text == r"\left" else RIGHT_BAR, command.start)
        elif not self.take(_DELIMITER):
            self._fail(command, r"stands before a delimiter that is not understood; use ( ), [ ], \{ \} or | |")

    def _word(self, command: Token) -> Token:
        """Read a letter, a constant or the name of a function."""
        name = command.text.removeprefix("\\")
        if letter := greek(command.text):
            subscript = self.take(_SUBSCRIPT)
            return self._token("name", canonical(letter + (subscript[0] if subscript else "")), command.start)
        if name in ("operatorname", "mathrm", "text") and (upright := self.take(_UPRIGHT)):
            name = upright[1]
            if name == "e":
                return self._token("constant", EULER, command.start)
        if name == "log" and (base := self.take(_BASE)):
            name += base[1] or base[2]
        if function := function_named(name):
            return self._token("function", function, command.start)
        return self._token("other", command.text, command.start)

    def _fraction(self, command: Token) -> Iterator[Token]:
        yield command._replace(kind="sign", text=FRACTION)
        yield from self._argument(command)
        yield from self._argument(command)
        if self.text[self.position - 1] != "}" and _SCRIPT.match(self.text, self.position):
            self._fail(command, "is followed by a script that may belong to its denominator; put that in braces")

    def _argument(self, command: Token) -> Iterator[Token]:
        self.take(_BLANK)
        start = self.position
        if self.text.startswith("{", start):
            self.position += 1
            yield from self._group(command, "}")
            return
        token = None
        if digit := self.take(_ONE_DIGIT):
            token = Token("number", digit[0], *digit.span())
        elif letter := self.take(_ONE_LETTER):
            token = Token("name", canonical(letter[0]), *letter.span())
        elif inner := self.take(_COMMAND):
            token = self._word(Token("other", inner[0], *inner.span()))
        if token is None or token.kind not in ("number", "name", "constant"):
            self._fail(command, r"needs two arguments in braces, as in \frac{x}{2}")
        yield Token("sign", "{", command.start, start)
        yield token
        yield Token("sign", "}", self.position, self.position)

    def _group(self, command: Token, closing: str) -> Iterator[Token]:
        """Read on from an opening brace or bracket to the first `closing` that is in no inner braces."""
        yield self._token("sign", "{", self.position - 1)
        depth = 0
        while depth or not self.text.startswith(closing, self.position):
            if self.position == len(self.text):
                self._fail(command, f"has an argument that is never closed; add the {closing!r}")
            is_label = self.labels is not None and self.labels.match(self.text, self.position)
            if not is_label:
                depth += {"{": 1, "}": -1}.get(self.text[self.position], 0)
            yield from self.step()
        self.position += 1
        yield self._token("sign", "}", self.position - 1)


def scanner_for(text: str, declared: Sequence[str]) -> Scanner:
    """Text is LaTeX if, outside its comments and its declared names, it has a backslash, a $, or a script in braces."""
    scanner = Scanner(text, declared)
    rest = scanner.labels.sub("", scanner.text) if scanner.labels else scanner.text
    return LatexScanner(text, declared) if _MARK.search(re.sub("#.*", "", rest)) else scanner
