"""Text as people type or paste it (plain, Unicode, Matlab or LaTeX) to one stream of tokens."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactub._core.rationals import DECIMAL
from exactub._poly.names import LOWERED, canonical, greek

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
    "*": [".*", "·", "⋅", "∙", "•", "×", "∗", r"\cdot", r"\times", r"\ast"],
    "/": ["./", "÷", "∕", "⁄", r"\div"],
    "^": ["**", ".^", "ˆ"],
    "{": [r"\{"],
    "}": [r"\}"],
    "=": [":=", r"\coloneqq"],
    r"\frac": [r"\frac", r"\dfrac", r"\tfrac"],
    r"\over": [r"\over"],
    "//": ["//"],
    "→": ["->", "|->", "→", "↦", r"\to", r"\mapsto"],
    BAR: ["|", "∣", r"\vert"],
}
_MEANINGS = {spelling: sign for sign, spellings in _SIGNS.items() for spelling in spellings}
_MEANINGS |= {sign: sign for sign in "+-*/^()[]{}=,;@"}
_LETTER = rf"[^\W\d_{_RAISED}{LOWERED}]"
_WORD = rf"[^\W{_RAISED}{LOWERED}]"
_INDEX = rf"_\{{\s*[0-9]+\s*\}}|\[\s*[0-9]+\s*\]|[{LOWERED}]+"
_TOKEN = re.compile(
    rf"""
      (?P<left>\\left\s*(?:\||\\vert(?![a-zA-Z]))|\\lvert(?![a-zA-Z]))
    | (?P<right>\\right\s*(?:\||\\vert(?![a-zA-Z]))|\\rvert(?![a-zA-Z]))
    | (?P<blank>[\s\u200b\u2060\ufeff\x1a$&]+ | \\[][(),;:!\s\\]
        | \\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-zA-Z])
        | \.\.\.(?=[ \t]*\r?\n) | \#[^\n]*)
    | (?P<number>{DECIMAL})
    | (?P<raised>[{_RAISED}]+)
    | (?P<halves>\\[dt]?frac\s*[0-9]\s*[0-9])
    | (?P<sign>\*\*|//|\|?->|\.[*/^]|:=|\\[{{}}])
    | (?P<upright>\\(?:operatorname|mathrm|text)\s*\{{\s*[a-zA-Z]+\s*\}})
    | (?P<command>\\[a-zA-Z]+)(?P<below>_[0-9]+|{_INDEX})?
    | (?P<name>{RESERVED}(?=\[) | {_LETTER}_[0-9]+(?!_)
        | (?:{_LETTER}|_){_WORD}*?(?:{_INDEX}) | (?:{_LETTER}|_){_WORD}*)
    | (?P<other>.)
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "number", "name", "sign", "other" or "end"; and from `Source`, "function" or "constant"
    text: str  # in one spelling
    start: int
    stop: int


def tokens(text: str, declared: Sequence[str] = ()) -> Iterator[Token]:
    """Yield the tokens, and last an "end". A `declared` name is one token, however it is spelled."""
    labels = [_plain(name) for name in declared if not _is_one_token(name)]
    pattern = _TOKEN
    if labels:
        choices = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
        pattern = re.compile(rf"(?P<label>{choices})(?!{_WORD}) | (?P<space>[ ]) | {_TOKEN.pattern}", re.VERBOSE)
    for match in pattern.finditer(_plain(text)):
        yield from _read(match)
    yield Token("end", "", len(text), len(text))


def _is_one_token(name: str) -> bool:
    return [token[:2] for token in tokens(name)] == [("name", canonical(name)), ("end", "")]


def _read(match: re.Match[str]) -> Iterator[Token]:
    kind = match.lastgroup
    word = match[0]
    span = match.span()
    if kind in ("blank", "space"):
        return
    if kind == "number":
        yield Token("number", word, *span)
    elif kind in ("left", "right"):
        yield Token("sign", LEFT_BAR if kind == "left" else RIGHT_BAR, *span)
    elif word in _MEANINGS:
        yield Token("sign", _MEANINGS[word], *span)
    elif kind == "label" or (kind == "name" and _is_word(word)):
        yield Token("name", canonical(word), *span)
    elif kind == "raised":
        yield from _spelled_out(f"^{{{word.translate(_DIGITS)}}}", span)
    elif kind == "halves":
        top, under = re.findall("[0-9]", word)
        yield from _spelled_out(rf"\frac{{{top}}}{{{under}}}", span)
    elif match["command"] and (letter := greek(match["command"])):
        yield Token("name", canonical(letter + (match["below"] or "")), *span)
    else:
        yield Token("other", word, *span)


def _is_word(word: str) -> bool:
    """To a regular expression, ½ and ⁿ are letters too."""
    if word.isascii():
        return canonical(word).isidentifier()
    has_sign = any(unicodedata.category(c) in ("No", "Lm") and c not in LOWERED for c in word)
    return not has_sign and canonical(word).isidentifier()


def _spelled_out(text: str, span: tuple[int, int]) -> Iterator[Token]:
    """Yield the tokens of `text`, all at the place of the shorthand that it stands for."""
    for token in tokens(text):
        if token.kind != "end":
            yield Token(token.kind, token.text, *span)


def _plain(text: str) -> str:
    """Turn italic, bold and wide letters and digits into plain ones, one for one, so that columns stay."""
    return text if text.isascii() else "".join(map(_plain_character, text))


def _plain_character(character: str) -> str:
    plain = unicodedata.normalize("NFKC", character)
    is_shifted = unicodedata.decomposition(character).startswith(("<sub>", "<super>"))
    return character if is_shifted or len(plain) > 1 else plain
