"""The places where the text of f could be read in two ways. Each is refused, with both readings."""

import re
from collections.abc import Collection

from exactub._poly.formulas.derived import SUPPORTED
from exactub._poly.names import appearance, foreign_letter, greek
from exactub._poly.readers.from_latex import FRACTION
from exactub._poly.readers.source import CLOSERS, USUAL, Source
from exactub._poly.readers.tokens import CLOSING, RESERVED, Token

_NOT_FINITE = ("inf", "Inf", "oo", "zoo", "nan", "NaN", "Infinity", "ComplexInfinity", "Indeterminate")
# What Mathematica, SymPy, Maple and Julia call their constants.
_CONSTANTS = re.compile(
    "deg(rees?)?|eulergamma|catalan|golden(ratio|angle)?|glaisher|khinchin|tribonacciconstant|im|true|false",
    re.IGNORECASE,
)
_PREFIXES = "ΔΣΠ"  # Δx is one variable, and Σx a sum
_WORDS = re.compile(
    "(mini|maxi)(mi[sz]e|mum)|sup|arg(min|max)|find|solve|return|subject|where|for|if|else|and|or|mod", re.IGNORECASE
)
_RUN_TOGETHER = re.compile(
    "ln[0-9]+|(?:(?:sin|cos|tan|cot)h?|exp|ln|log|sqrt)_?[0-9]+(?:pi)?[xyzt][0-9]*", re.IGNORECASE
)
_VARIANT = re.compile(r"\\var|[ϕϑϵϱϖϰ]")  # the second forms of Greek letters
_MAY_BE_EULER = "may be a variable or Euler's number; write exp(1), or give variables="
_MAY_BE_CONSTANT = "may be a variable or another program's constant; write its value, or list it in variables="
_FORTRAN_EXPONENT = re.compile("[dD][-+]?[0-9]")


def check_names(source: Source) -> None:
    """Refuse any name that may be no variable."""
    firsts = {token.text: token for token in reversed(source.tokens) if token.kind == "name"}
    for token in sorted(firsts.values(), key=lambda token: token.start):
        _check_name(source, token)
    _check_words(source)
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
    if _CONSTANTS.fullmatch(name):
        source.fail(token, _MAY_BE_CONSTANT)
    if "π" in name:
        source.fail(token, "may be one name or a product; write * beside π, or list the name in variables=")
    if source.head and not _is_entry(source, name):
        source.fail(token, f"is not among the arguments {', '.join(source.head)}; add it to them")
    parts = re.findall(r"\D[0-9]*", name)
    is_product_in_tex = source.is_latex and "_" not in name and not source.head
    if len(parts) > 1 and (is_product_in_tex or _may_be_factors(source, parts)):
        source.fail(token, f"may be one name or a product; write {'*'.join(parts)}, or list the name in variables=")


def _is_entry(source: Source, name: str) -> bool:
    """After a head with one argument x, that may be a vector, with the entries x1, x2 and so on."""
    vector = source.head[0]
    return not source.ordered and vector not in source.used and name.removeprefix(vector).isdigit()


def _check_words(source: Source) -> None:
    """Refuse a word that is only ever written beside another operand, as in arc sin(x) or x plus y."""
    alone = set()
    beside: dict[str, Token] = {}
    for i, token in enumerate(source.tokens):
        if token.kind != "name" or token.text in source.spellings or not _is_word(token.text):
            continue
        before, after = source.tokens[i - 1], source.tokens[i + 1]  # the last token is the end
        is_led = token.text not in _PREFIXES and (before.kind in ("name", "constant") or before.text in CLOSERS)
        leads = after.kind in ("name", "constant", "function") or after.text in (*CLOSING, FRACTION)
        is_command = i == 0 and after.text in ("+", "-") and _WORDS.fullmatch(token.text)
        if is_led or leads or is_command:
            beside.setdefault(token.text, token)
        elif not _WORDS.fullmatch(token.text):
            alone.add(token.text)
    for name, token in beside.items():
        if name not in alone:
            source.fail(token, "may be a word or a variable; give just the function, or write * beside the variable")


def _is_word(name: str) -> bool:
    return name in _PREFIXES if len(name) == 1 else name.isalpha() and not greek(name)


def _is_function(source: Source, token: Token) -> bool:
    written = source.text[token.start : token.stop]
    if re.match(rf"{RESERVED}\[|(?i:sqrt)[0-9]|[A-Z][a-z]\w*\[", written):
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
    ahead = [each.kind if each.kind != "sign" else each.text for each in source.tokens[position + 1 : position + 5]]
    if ahead == ["(", "number", ")", "end"] and source.text[token.stop].isspace():
        source.fail(following, "may hold the number of an equation or a factor; remove it, or write * before it")
    if token.kind != "name":
        return
    is_exponent = position > 0 and source.tokens[position - 1].text == "^" and len(token.text) == 1
    is_close = token.stop == following.start or len(token.text) > 1
    if following.text == "[" and is_close and not token.text[-1].isdigit() and not is_exponent:
        source.fail(token, "may have an index or a factor after it; write an index as a number, 0 or more, or put *")


def check_number(source: Source, position: int) -> None:
    """Refuse the number at this position if its exponent may be a variable, or the next variable its exponent."""
    token, following = source.tokens[position : position + 2]
    exponent = re.search("([eE])[-+]?([0-9]+)", token.text)
    if exponent and (source.is_known(exponent[1]) or source.is_known(exponent[1] + exponent[2])):
        source.fail(token, f"may be a number or hold the variable {exponent[1]}; write * before it, or 10^k")
    if source.is_latex and re.search("e[-+]", token.text):
        source.fail(token, "may be a number or hold Euler's number; in LaTeX, write 10^{k} or \\mathrm{e}")
    if following.kind == "name" and _may_be_times(source, position + 1):
        source.fail(following, "may be a variable, or have x for times; write * for times, or list it in variables=")
    if following.text in ("i", "j") and token.stop == following.start and _is_only_use(source, following):
        source.fail(following, "may be a variable or the imaginary unit; write * before a variable")
    if _FORTRAN_EXPONENT.match(source.text, token.stop):
        source.fail(token, "may start a number such as 1d-3; write e for a power of ten, or * for a product")
    if following.kind == "name" and _may_be_exponent(source, position):
        source.fail(
            following,
            f"may be a variable or the exponent of {token.text}; write * before it, or a number such as 1.5e-3 "
            "in Latin letters and without spaces",
        )


def _may_be_times(source: Source, position: int) -> bool:
    """Say whether the name after a number is the only numbered x, and may be a product, as in 1.5x10^3 or 2x3*y."""
    name, following = source.tokens[position : position + 2]
    written = re.fullmatch("[xX]([2-9]|[1-9][0-9]+)", source.text[name.start : name.stop])
    if not written or name.text in source.spellings or source.head:
        return False
    if any(re.fullmatch("[xX][0-9]+", other) for other in source.used if other != name.text):
        return False
    return len(source.used) > 1 or (written[1] == "10" and following.text == "^")


def _is_only_use(source: Source, name: Token) -> bool:
    return name.text not in source.spellings and sum(token.text == name.text for token in source.tokens) == 1


def check_exponent(source: Source, position: int) -> None:
    """Refuse the exponent at this position if it may be an index or a transpose, or its subscript that of the base."""
    if source.tokens[position].kind == "number":
        return
    base, _, *ahead = source.tokens[position - 2 : position + 5]
    token = ahead[0]
    marks = "".join(each.text if each.kind == "sign" or each.text == "T" else "?" for each in ahead)
    if base.kind == "name" and source.is_latex and marks == "{(?)}":
        source.fail(base, "may have an upper index or a power; write an index as x_1, and a power without ( )")
    if base.kind == "name" and marks.startswith(("T", "{T}")) and "T" not in source.spellings:
        source.fail(base, "may be transposed or raised to a power; write out the product, or list T in variables=")
    has_subscript = token.kind == "name" and "_" in source.text[token.start : token.stop]
    if source.is_latex and has_subscript and token.text not in source.spellings:
        source.fail(token, "has a subscript that may belong to the base; put the exponent in braces")


def check_fraction(source: Source, position: int) -> None:
    """Refuse the fraction at this position if it may be a derivative: both of its parts start with d."""
    if source.tokens[position + 2].text != "d" or "d" in source.spellings:
        return
    closer = source.closer(position + 1)
    if closer is not None and [token.text for token in source.tokens[closer + 1 : closer + 3]] == ["{", "d"]:
        source.fail(source.tokens[position], "may be a derivative; work that out, or list d in variables=")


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


def check_constants(source: Source, used: Collection[str]) -> None:
    """Refuse an e that may be Euler's number, as in Ackley's function. `used` are the calls of the formula.

    Beside x, y and z alone, E and eps are in doubt too: they are constants to Mathematica and Matlab.
    """
    has_others = len(source.names) > 1
    suspects = ({"e", "E"} if "exp" in used else {"e"}) if used and has_others else set()
    unusual = [name for name in source.names if not USUAL.fullmatch(name)]
    if len(unusual) == 1 and (has_others or (source.is_latex and unusual == ["e"])):
        suspects |= {"e", "E", "eps"}
    for token in source.tokens if suspects else ():
        if token.kind == "name" and token.text in suspects and token.text not in source.spellings:
            source.fail(token, _MAY_BE_CONSTANT if token.text == "eps" else _MAY_BE_EULER)
