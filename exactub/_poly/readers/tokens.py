"""Plain text as people type or paste it (Python, Unicode, Matlab, Julia or Mathematica) to tokens."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, NoReturn

from exactub._core.errors import InputError, quote
from exactub._core.reading.rationals import DECIMAL
from exactub._poly.names import LOWERED, canonical
from exactub._poly.readers.spelling import function_named

CLOSING = {"(": ")", "[": "]", "{": "}"}
BAR = "|"
LEFT_BAR = r"\lvert"
RIGHT_BAR = r"\rvert"
# These names are never variables, unless they are declared.
RESERVED = "(?i:(a|arc)?(sin|cos|tan|cot)h?|exp|ln|log(2|10)?|sqrt|abs|sign|min|max|sum)"

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_DIGITS = str.maketrans(_RAISED + LOWERED, "0123456789+-0123456789")
_SIGNS = {
    "-": ["−", "–", "—", "‐", "‑"],
    "*": [".*", "·", "⋅", "∙", "•", "×", "∗"],
    "/": ["./", "÷", "∕", "⁄"],
    "^": ["**", ".^", "ˆ"],
    "=": [":="],
    "//": ["//"],
    "→": ["->", "|->", "→", "↦"],
    BAR: ["|", "∣"],
}
_MEANINGS = {spelling: sign for sign, spellings in _SIGNS.items() for spelling in spellings}
_MEANINGS |= {sign: sign for sign in "+-*/^()[]{}=,;@"}
LETTER = rf"[^\W\d_{_RAISED}{LOWERED}]"
_WORD = rf"[^\W{_RAISED}{LOWERED}]"
INDEX = rf"_\{{\s*[0-9]+\s*\}}|\[\s*[0-9]+\s*\]|[{LOWERED}]+"
_TOKEN = re.compile(
    rf"""
      (?P<blank>[\s\u200b\u2060\ufeff\x1a$&]+ | \.\.\.(?=[ \t]*\r?\n) | \#[^\n]*)
    | (?P<number>{DECIMAL})
    | (?P<raised>[{_RAISED}]+)
    | (?P<sign>\*\*|//|\|?->|\.[*/^]|:=)
    | (?P<name>{RESERVED}(?=\[) | {LETTER}_[0-9]+(?!_)
        | (?:{LETTER}|_){_WORD}*?(?:{INDEX}) | (?:{LETTER}|_){_WORD}*)
    | (?P<other>.)
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "number", "name", "sign", "function", "constant", "other" or "end"
    text: str  # in one spelling
    start: int
    stop: int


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


def refuse_token(text: str, token: Token, problem: str) -> NoReturn:
    raise InputError(f"{quote(text[token.start : token.stop])} {Place(text, token.start)} {problem}")


class Scanner:
    """Reads the text from `position` on. A `declared` name is one token, however it is spelled."""

    def __init__(self, text: str, declared: Sequence[str] = ()) -> None:
        self.text = _plain(text)
        self.position = 0
        labels = [_plain(unicodedata.normalize("NFC", name)) for name in declared if not _is_one_token(name)]
        choices = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
        self.labels = re.compile(rf"(?:{choices})(?!{_WORD})") if labels else None

    def tokens(self) -> Iterator[Token]:
        """Yield all the tokens, and last an "end"."""
        while self.position < len(self.text):
            yield from self.step()
        yield Token("end", "", len(self.text), len(self.text))

    def take(self, pattern: re.Pattern[str] | None) -> re.Match[str] | None:
        match = pattern.match(self.text, self.position) if pattern else None
        if match:
            self.position = match.end()
        return match

    def step(self) -> Iterable[Token]:
        """Read one blank, name, number or sign."""
        if label := self.take(self.labels):
            return [Token("name", canonical(label[0]), *label.span())]
        match = self.take(_TOKEN)
        if match is None or match.lastgroup == "blank":
            return []
        word = match[0]
        span = match.span()
        if match.lastgroup == "number":
            return [Token("number", word, *span)]
        if word in _MEANINGS:
            return [Token("sign", _MEANINGS[word], *span)]
        if match.lastgroup == "raised":
            spelled_out = list(Scanner(f"^{{{word.translate(_DIGITS)}}}").tokens())[:-1]
            return [Token(token.kind, token.text, *span) for token in spelled_out]
        if match.lastgroup != "name" or not _is_word(word):
            return [Token("other", word, *span)]
        base, bracket, _ = word.partition("[")
        if bracket and base[0].isupper() and function_named(base):  # Sec[1] is a call, and temp[1] a variable
            self.position = match.start() + len(base)
            return [Token("name", base, match.start(), self.position)]
        return [Token("name", canonical(word), *span)]


def _is_one_token(name: str) -> bool:
    return [token[:2] for token in Scanner(name).tokens()] == [("name", canonical(name)), ("end", "")]


def _is_word(word: str) -> bool:
    """To a regular expression, ½ and ⁿ are letters too."""
    if word.isascii():
        return canonical(word).isidentifier()
    has_sign = any(unicodedata.category(c) in ("No", "Lm") and c not in LOWERED for c in word)
    return not has_sign and canonical(word).isidentifier()


def _plain(text: str) -> str:
    """Turn italic, bold and wide letters and digits into plain ones, one for one, so that columns stay."""
    return text if text.isascii() else "".join(map(_plain_character, text))


def _plain_character(character: str) -> str:
    plain = unicodedata.normalize("NFKC", character)
    is_shifted = unicodedata.decomposition(character).startswith(("<sub>", "<super>"))
    return character if is_shifted or len(plain) > 1 else plain
