"""Text as people type or paste it (plain, Unicode, Matlab or LaTeX) to one stream of tokens."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from exactub._core.arguments import DECIMAL

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉"
_DIGITS = str.maketrans(_RAISED + _LOWERED, "0123456789+-0123456789")
_SIGNS = {
    "-": ["−", "–", "—", "‐", "‑"],
    "*": [".*", "·", "⋅", "∙", "•", "×", "∗", r"\cdot", r"\times", r"\ast"],
    "/": ["./", "÷", "∕", "⁄", r"\div"],
    "^": ["**", ".^", "ˆ"],
    "{": [r"\{"],
    "}": [r"\}"],
    "=": [":=", r"\coloneqq"],
    r"\frac": [r"\frac", r"\dfrac", r"\tfrac"],
    r"\over": [r"\over"],
}
_MEANINGS = {spelling: sign for sign, spellings in _SIGNS.items() for spelling in spellings} | {
    c: c for c in "+-*/^()[]{}=,;@"
}
_LETTER = rf"[^\W\d_{_RAISED}{_LOWERED}]"
_WORD = rf"[^\W{_RAISED}{_LOWERED}]"
_INDEX = rf"_\{{\s*[0-9]+\s*\}}|\[\s*[0-9]+\s*\]|[{_LOWERED}]+"
_TOKEN = re.compile(
    rf"""
      (?P<blank>[\s\u200b\u2060\ufeff\x1a$&]+ | \\[][(),;:!\s\\]
        | \\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-zA-Z])
        | \.\.\.(?=[ \t]*\r?\n) | \#[^\n]*)
    | (?P<number>{DECIMAL})
    | (?P<raised>[{_RAISED}]+)
    | (?P<halves>\\[dt]?frac\s*[0-9]\s*[0-9])
    | (?P<sign>\*\*|\.[*/^]|:=|\\[{{}}])
    | (?P<command>\\[a-zA-Z]+)(?P<below>_[0-9]+|{_INDEX})?
    | (?P<name>{_LETTER}_[0-9]+(?!_) | (?:{_LETTER}|_){_WORD}*?(?:{_INDEX}) | (?:{_LETTER}|_){_WORD}*)
    | (?P<other>.)
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "number", "name", "sign", "other" or "end"
    text: str  # in one spelling
    start: int
    stop: int


def canonical(name: str) -> str:
    """Give one spelling, x1, to x_1, x_{1}, x[1] and x₁."""
    plain = unicodedata.normalize("NFKC", name)
    return re.sub(r"(?<=[^\W\d_])(?:_([0-9]+)|_\{\s*([0-9]+)\s*\}|\[\s*([0-9]+)\s*\])$", r"\1\2\3", plain)


def is_name(text: str) -> bool:
    return canonical(text).isidentifier()


def _plain(character: str) -> str:
    """Turn italic, bold and wide letters and digits into plain ones, one for one, so that columns stay."""
    plain = unicodedata.normalize("NFKC", character)
    return plain if len(plain) == 1 and not re.match("<su[bp]", unicodedata.decomposition(character)) else character


def _greek(command: str) -> str | None:
    name = command.removeprefix("\\").removeprefix("var")
    with suppress(KeyError):
        case = "CAPITAL" if name[:1].isupper() else "SMALL"
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    return None


def tokens(text: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(text if text.isascii() else "".join(map(_plain, text))):
        kind, word, span = match.lastgroup or "", match[0], match.span()
        if kind == "number":
            yield Token(kind, word, *span)
        elif kind == "name":
            odd = any(unicodedata.category(c) in ("No", "Lm") and c not in _LOWERED for c in word if c > "~")
            yield Token("other" if odd or not is_name(word) else kind, canonical(word), *span)
        elif kind in ("raised", "halves"):
            top, under = re.findall("[0-9]", word) if kind == "halves" else ("", "")
            plain = rf"\frac{{{top}}}{{{under}}}" if top else f"^{{{word.translate(_DIGITS)}}}"
            yield from (Token(*token[:2], *span) for token in tokens(plain) if token.kind != "end")
        elif word in _MEANINGS:
            yield Token("sign", _MEANINGS[word], *span)
        elif match["command"] and (letter := _greek(match["command"])):
            yield Token("name", canonical(letter + (match["below"] or "")), *span)
        elif kind != "blank":
            yield Token("other", word, *span)
    yield Token("end", "", len(text), len(text))
