"""The places where the text of f could be read in two ways. Each is refused, with both readings."""

import re
from collections.abc import Collection

from exactub._poly.derived import SUPPORTED
from exactub._poly.names import appearance, foreign_letter
from exactub._poly.source import CLOSERS, USUAL, Source
from exactub._poly.tokens import CLOSING, RESERVED, Token

_NOT_FINITE = ("inf", "Inf", "oo", "nan", "NaN")
_WORDS = re.compile(
    "(mini|maxi)(mi[sz]e|mum)|sup|arg(min|max)|find|solve|return|subject|where|for|if|else|and|or|mod", re.IGNORECASE
)
_RUN_TOGETHER = re.compile(
    "ln[0-9]+|(?:(?:sin|cos|tan|cot)h?|exp|ln|log|sqrt)_?[0-9]+(?:pi)?[xyzt][0-9]*", re.IGNORECASE
)
_VARIANT = re.compile(r"\\var|[ϕϑϵϱϖϰ]")  # the second forms of Greek letters
_FORTRAN_EXPONENT = re.compile("[dD][-+]?[0-9]")


def check_names(source: Source) -> None:
    """Refuse any name that may be no variable."""
    firsts = {token.text: token for token in reversed(source.tokens) if token.kind == "name"}
    for token in sorted(firsts.values(), key=lambda token: token.start):
        _check_name(source, token)
    if not source.text.isascii() or "\\var" in source.text:
        _check_letters(source)


def _check_name(source: Source, token: Token) -> None:
    name = token.text
    if name in source.spellings:
        return
    if name.strip("_") != name:
        source.fail(token, "is not understood; write a subscript right after its letter, and as a number: x_1^2")
    if _is_function(source, token):
        source.fail(
            token,
            f"is a function that exactub does not know, or lacks its brackets; f may use {SUPPORTED}, "
            "as in sin(x). For a product, write * before the bracket",
        )
    if name in _NOT_FINITE:
        source.fail(token, "is no finite number; put one in its place")
    if "π" in name:
        source.fail(token, "may be one name or a product; write * beside π, or list the name in variables=")
    if source.ordered:
        source.fail(token, f"is not among the arguments {', '.join(source.head)}; add it to them")
    parts = re.findall(r"\D[0-9]*", name)
    if len(parts) > 1 and _may_be_factors(source, parts):
        source.fail(token, f"may be one name or a product; write {'*'.join(parts)}, or list the name in variables=")


def _is_function(source: Source, token: Token) -> bool:
    if re.match(rf"{RESERVED}\[|sqrt[0-9]", source.text[token.start : token.stop], re.IGNORECASE):
        return True
    name = token.text
    if _RUN_TOGETHER.fullmatch(name):
        return True
    applied = re.fullmatch(f"{RESERVED}(?P<argument>.*)", name)
    if applied and (not applied["argument"] or source.is_known(applied["argument"])):
        return True
    return name not in source.bare and not USUAL.fullmatch(name)


def _may_be_factors(source: Source, parts: list[str]) -> bool:
    """All the parts are variables; or all but one are, and one of them plainly so."""
    unknown = sum(not source.is_known(part) for part in parts)
    is_plain = any(part in source.used or (USUAL.fullmatch(part) and len(part) > 1) for part in parts)
    return unknown == 0 or (unknown == 1 and is_plain)


def _check_letters(source: Source) -> None:
    """Refuse two names that look like one, and two letters that would be read as one."""
    looks = {appearance(name): name for name in source.spellings}
    is_variant: dict[str, bool] = {}
    for token in source.tokens:
        if token.kind != "name":
            continue
        name = token.text
        variant = bool(_VARIANT.match(source.text, token.start))
        if is_variant.setdefault(name, variant) != variant:
            source.fail(token, "may be the same variable as the other form of its letter, or not; rename one")
        if name in source.spellings:
            continue
        twin = looks.setdefault(appearance(name), name)
        if twin != name:
            letter = foreign_letter(name) or foreign_letter(twin)
            source.fail(token, f"looks like {twin!r}, but one of them holds the {letter}; type both alike")
        if foreign_letter(name) and appearance(name).isascii() and re.search("[a-zA-Z]", name):
            source.fail(token, f"mixes Latin letters with the {foreign_letter(name)}; type it again")


def check_factor(source: Source, position: int) -> None:
    """Refuse the token at this position, which no operator follows, if it may be no factor of a product."""
    token, following = source.tokens[position : position + 2]
    if token.kind != "name":
        return
    if token.text not in source.spellings and _WORDS.fullmatch(token.text):
        source.fail(token, "may be a word or a variable; give just the function, or write * after the variable")
    is_exponent = position > 0 and source.tokens[position - 1].text == "^"
    if following.text == "[" and token.stop == following.start and not token.text[-1].isdigit() and not is_exponent:
        source.fail(token, "may have an index or a factor after it; write an index as a number, 0 or more, or put *")


def check_number(source: Source, position: int) -> None:
    """Refuse the number at this position if its exponent may be a variable, or the next variable its exponent."""
    token, following = source.tokens[position : position + 2]
    exponent = re.search("([eE])[-+]?([0-9]+)", token.text)
    if exponent and (source.is_known(exponent[1]) or source.is_known(exponent[1] + exponent[2])):
        source.fail(token, f"may be a number or hold the variable {exponent[1]}; write * before it, or 10^k")
    if _FORTRAN_EXPONENT.match(source.text, token.stop):
        source.fail(token, "may start a number such as 1d-3; write e for a power of ten, or * for a product")
    if following.kind == "name" and _may_be_exponent(source, position):
        source.fail(
            following,
            f"may be a variable or the exponent of {token.text}; write * before it, or a number such as 1.5e-3 "
            "in Latin letters and without spaces",
        )


def _may_be_exponent(source: Source, position: int) -> bool:
    """Say whether the name after this number may be a broken exponent, as in 1.5 e-3, 1.5 e3 or 1.5f-3."""
    number, name, *rest = source.tokens[position : position + 4]
    written = appearance(source.text[name.start : name.stop])
    match = re.fullmatch("([dDeEf])([0-9]*)", written)
    is_power = position > 0 and source.tokens[position - 1].text == "^"
    if not match or name.text in source.spellings or is_power:
        return False
    is_signed = len(rest) == 2 and rest[0].text in ("+", "-") and rest[1].text.isdigit()
    if match[1] in "eE":
        return bool(match[2]) or is_signed
    # Fortran's d and Julia's f come after a decimal point, and have no spaces after them.
    is_tight = bool(match[2]) or (is_signed and rest[1].start == name.stop + 1)
    return "." in number.text and is_tight


def check_comma(source: Source, position: int) -> None:
    """Refuse the comma at this position, between arguments, if it may be a decimal one: max(x, 0,5)."""
    before, comma, after = source.tokens[position - 1 : position + 2]
    is_tight = before.stop == comma.start and comma.stop == after.start
    if is_tight and before.text.isdigit() and after.text.isdigit() and _has_other_comma(source, position):
        source.fail(comma, "may be a decimal comma; write a decimal with a point, or put a space after the comma")


def _has_other_comma(source: Source, position: int) -> bool:
    for direction, outward in ((1, CLOSERS), (-1, CLOSING)):
        depth = 0
        for token in source.tokens[position + direction :: direction]:
            if token.text in CLOSERS or token.text in CLOSING:
                depth += -1 if token.text in outward else 1
            if depth < 0:
                break
            if depth == 0 and token.text == ",":
                return True
    return False


def check_e(source: Source, used: Collection[str]) -> None:
    """Refuse an e that may be Euler's number, as in Ackley's function. `used` are the calls of the formula."""
    suspects = {"e", "E"} if "exp" in used else {"e"}
    for token in source.tokens if len(source.names) > 1 else ():
        if token.kind == "name" and token.text in suspects and token.text not in source.spellings:
            source.fail(token, "may be a variable or Euler's number; write exp(1), or give variables=")
