"""A domain as conditions on named variables: 0 <= x <= 2, x in [0, 2], x = 0..1, {x, -2, 2}, or SymPy's relations."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from exactub._core import limits
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.foreign import is_a
from exactub._core.progress import report
from exactub._core.reading.sequences import describe
from exactub._poly.formulas import tree
from exactub._poly.formulas.formula import Function, function_of, node_of
from exactub._poly.names import is_name
from exactub._poly.readers.from_sympy import from_sympy
from exactub._poly.readers.parse import parse
from exactub._poly.readers.variables import arrange

_SIGNS = {
    "<=": ["<=", "=<", "≤", "⩽", r"\le", r"\leq", r"\leqslant"],
    ">=": [">=", "≥", "⩾", r"\ge", r"\geq", r"\geqslant"],
    "<": ["<", r"\lt"],
    ">": [">", r"\gt"],
    "=": ["==", "="],
}
_MEANINGS = {spelling: sign for sign, spellings in _SIGNS.items() for spelling in spellings}
_RELATION = re.compile(r"(<=|=<|>=|==|[<>=≤⩽≥⩾]|\\[lg](?:eqslant|eq|e|t)(?![a-zA-Z]))")
_MEMBER = re.compile(r"\sin(?=[\s[(])|∈|\\in(?![a-zA-Z])")
_UNSUPPORTED = re.compile(r"!=|≠|\\neq?(?![a-zA-Z])|\bor\b|\bnot\b|\|\||\u2228", re.IGNORECASE)
_SEPARATOR = re.compile(r"[][(){},;\n∧]|&&?|(?<![\w\\])(?i:and)(?!\w)|\\(?:land|wedge)(?![a-zA-Z])")
_SPACING = re.compile(r"#.*|\$|\\[,;!: ]|\\q?quad|\\(?:left|right)(?![a-zA-Z])|\\(?=[{}])")
_INTERVAL = re.compile(r"\[([^][,;]+?)(?:;|(?<!\.)\.\.(?!\.))([^][,;]+)\]")
_GAP = re.compile(r"[\w)\]]\s+(?:[\w(]|[-+]\S)")  # where a comma may be missing
_ITERATOR = re.compile(r"(?:\{\s*)+[^\W\d][^,{}]*,")
_SYMPY_RELATIONS = ("sympy.core.relational.Relational", "sympy.And", "sympy.Contains")
INFINITE = r"(?:(?<![\w\\])(?i:inf|infinity|oo)(?!\w)|∞|\\infty)"
_TO_WIDE = ord("\N{FULLWIDTH LATIN SMALL LETTER A}") - ord("a")
_REALS = ("R", "\N{DOUBLE-STRUCK CAPITAL R}", r"\mathbb{R}", "Reals")
_DOMAIN = "the domain"
_EXAMPLES = "write it like 0<=x<=2, x in [0,2], x=0..2 or x^2+y^2<=1"


class Relation(NamedTuple):
    """lower ≤ upper, or lower < upper, or lower = upper. Each side has its own variables."""

    lower: Function
    sign: str
    upper: Function

    @property
    def variables(self) -> tuple[str, ...]:
        return self.lower.variables + self.upper.variables

    def slack(self, names: Sequence[str]) -> Function:
        """Return the upper side less the lower, in these variables."""
        low, high = (node_of(arrange(side, names)) for side in (self.lower, self.upper))
        return function_of(names, tree.total([high, tree.negative(low)]))


def variables_in(relations: Sequence[Relation]) -> tuple[str, ...]:
    """Return each name once, in the order of first use."""
    return tuple(dict.fromkeys(name for relation in relations for name in relation.variables))


def are_conditions(value: Any) -> bool:
    """Say whether the value is conditions, and no other form of a domain."""
    items = value if isinstance(value, list | tuple) else [value]
    return bool(items) and all(is_a(item, *_SYMPY_RELATIONS) or _is_condition(item) for item in items)


def _is_condition(text: Any) -> bool:
    if not isinstance(text, str):
        return False
    plain = _SPACING.sub(" ", text)
    if _MEMBER.search(plain) or _ITERATOR.match(plain.strip()) or set(_RELATION.findall(plain)) - {"="}:
        return True
    # x=[0,1] and Ball(2, radius=1) are the forms of `exactub._domains.readers.text`.
    equations = (_top_level(item).partition("=") for item in _items(plain))
    return any(sign and not re.fullmatch(r"\s*(\[[_,]*\]|\(_*,[_,]*\)).*", after) for _, sign, after in equations)


def _top_level(text: str) -> str:
    """Blank out what is in brackets, but for the commas of the outermost."""
    depth = 0
    characters = []
    for character in text:
        depth -= character in ")]}"
        characters.append(character if depth <= 0 or (depth, character) == (1, ",") else "_")
        depth += character in "([{"
    return "".join(characters)


def _items(text: str) -> list[str]:
    """Split at the separators that are in no bracket."""
    items = []
    depth = start = 0
    for match in _SEPARATOR.finditer(text):
        if match[0] in "([{":
            depth += 1
        elif match[0] in ")]}":
            depth -= 1
        elif depth == 0:
            items.append(text[start : match.start()])
            start = match.end()
    return [item.strip() for item in [*items, text[start:]] if item.strip()]


def read_conditions(value: Any, declared: Sequence[str], what: str = _DOMAIN) -> list[Relation]:
    """The `declared` names are variables, however they look. Errors say `what` the conditions are."""
    items = value if isinstance(value, list | tuple) else [value]
    check_count(items, what)
    relations: list[Relation] = []
    try:
        for item in items:
            for relation in _from_text(item, declared) if isinstance(item, str) else _from_sympy(item):
                relations.append(relation)
                report("reading the domain", len(relations))
                limits.check(len(relations), limits.FACES, f"{_DOMAIN} has {{}} conditions or more", "give fewer")
    except (InputError, LimitError) as error:
        raise type(error)(str(error).replace(_DOMAIN, what)) from None
    return relations


def check_count(items: Sequence[Any], what: str = _DOMAIN) -> None:
    """Refuse too many conditions by their signs alone, as reading them takes far longer."""
    count = 0
    for item in items:
        count += len(_RELATION.findall(_SPACING.sub(" ", item))) if isinstance(item, str) else 1
        limits.check(count, limits.FACES, f"{what} has {{}} conditions or more", "give fewer")


def _relation(left: Function, sign: str, right: Function) -> Relation:
    return Relation(right, sign.replace(">", "<"), left) if ">" in sign else Relation(left, sign, right)


def _from_text(text: str, declared: Sequence[str]) -> Iterator[Relation]:
    def side(part: str) -> Function:
        try:
            return parse(part, declared)[0]
        except InputError as error:
            raise InputError(f"in {quote(part.strip())} of the domain: {error}") from None

    text = _without_keywords(with_plain_intervals(_SPACING.sub(" ", text)), declared)
    if refused := _UNSUPPORTED.search(text):
        raise InputError(f"the domain has {refused[0]!r}, and all its conditions must hold together; {_EXAMPLES}")
    for whole in _chains(text, 0):
        chain = _without_infinite_ends(whole, declared)
        sides = [side(part) for part in chain[::2]]
        _check_is_one(chain, sides)
        for (left, right), sign in zip(pairwise(sides), chain[1::2], strict=True):
            yield _relation(left, _MEANINGS[sign], right)


def _without_infinite_ends(chain: list[str], declared: Sequence[str]) -> list[str]:
    """Write 0 <= x < inf as 0 <= x."""

    def says_nothing(end: str, is_lowest: bool) -> bool:
        sign = "-" if is_lowest else r"\+?"
        return end.strip() not in declared and bool(re.fullmatch(rf"\s*{sign}\s*{INFINITE}\s*", end))

    if _MEANINGS[chain[1]] != "=" and says_nothing(chain[0], is_lowest="<" in _MEANINGS[chain[1]]):
        chain = chain[2:]
    if chain[1:] and _MEANINGS[chain[-2]] != "=" and says_nothing(chain[-1], is_lowest=">" in _MEANINGS[chain[-2]]):
        chain = chain[:-2]
    return chain


def with_plain_intervals(text: str) -> str:
    """Write [0;1] and [0..1] as [0,1]."""
    return _INTERVAL.sub(lambda match: match[0] if _RELATION.search(match[0]) else f"[{match[1]},{match[2]}]", text)


def _without_keywords(text: str, declared: Sequence[str]) -> str:
    """Write variables named like in or and in wide letters, which are no keywords, and which `parse` reads as plain."""
    for name in declared:
        if name.lower() in ("in", "and", "or", "not"):
            wide = "".join(chr(ord(letter) + _TO_WIDE) for letter in name)
            text = re.sub(rf"(?<![\w\\]){name}(?!\w)", wide, text)
    return text


def _check_is_one(chain: list[str], sides: list[Function]) -> None:
    """Refuse two conditions that have run into one chain, as in 0<=x<=2 -1<=y<=1."""
    directions = {_MEANINGS[sign][0] for sign in chain[1::2]} - {"="}
    is_between_numbers = len(sides) == 3 and not sides[0].variables and not sides[2].variables
    has_gap = not is_between_numbers and any(map(_GAP.search, chain[2:-1:2]))
    has_inner_number = not all(side.variables for side in sides[1:-1])
    if len(directions) > 1 or has_gap or has_inner_number:
        raise InputError(f"{quote(''.join(chain))} in the domain may be one condition or two; put a comma between them")


def _is_variable(text: str) -> bool:
    return is_name(text.strip()) and not _RELATION.search(text) and not text.startswith("{")


def _chains(text: str, depth: int) -> Iterator[list[str]]:
    """Yield each condition as its sides, with the signs between them."""
    limits.check(depth, limits.NESTING, "the domain nests brackets {} deep", "remove some")
    waiting: list[str] = []  # the x of "x, y >= 0"
    last: list[str] = []
    for item in _items(text):
        if _is_variable(item):
            waiting.append(item)
        elif _is_group(item):
            yield from _chains(item[1:-1], depth + 1)
        else:
            chain = _chain(item)
            _check_shared_ends(last, waiting, chain, text)
            yield from _for_each(waiting, chain, item)
            waiting = []
            last = chain
    if waiting:
        raise InputError(f"{quote(waiting[0])} in the domain is no condition; {_EXAMPLES}")


def _is_group(item: str) -> bool:
    """Say whether brackets only gather conditions, as in (x >= 0) or {{x, 0, 1}, {y, 0, 1}}."""
    is_wrapped = re.fullmatch(r"[([{][_,]*[)\]}]", _top_level(item))
    return bool(is_wrapped) and _is_condition(item[1:-1])


def _parts(bracket: str, count: int) -> list[str]:
    parts = _items(bracket[1:-1])
    if len(parts) != count:
        raise InputError(f"{quote(bracket)} in the domain is not understood; {_EXAMPLES}")
    return parts


def _chain(item: str) -> list[str]:
    if re.fullmatch(r"\{_+,_+,_+\}", _top_level(item)):
        name, lo, hi = _parts(item, 3)
        return [lo, "<=", name, "<=", hi]
    name, *rest = _MEMBER.split(item)
    if len(rest) == 1 and re.fullmatch(r"\s*[([]_+,_+[)\]]\s*", _top_level(rest[0])):
        interval = rest[0].strip()
        lo, hi = _parts(interval, 2)
        return [lo, "<" if interval[0] == "(" else "<=", name, "<" if interval[-1] == ")" else "<=", hi]
    if len(rest) == 1 and rest[0].strip() in _REALS:
        return _chain(f"{name} in (-inf, inf)")
    chain = _RELATION.split(item)
    if len(chain) == 3 and chain[1] == "=" and re.fullmatch(r"\s*\[_+,_+\]\s*", _top_level(chain[2])):
        return _chain(f"{chain[0]} in {chain[2]}")
    if len(chain) == 3 and chain[1] == "=" and ".." in chain[2] and "..." not in chain[2]:
        lo, _, hi = chain[2].partition("..")
        return [lo, "<=", chain[0], "<=", hi]
    if rest or len(chain) == 1 or ".." in item or not all(part.strip() for part in chain):
        raise InputError(f"{quote(item)} in the domain is not understood; {_EXAMPLES}")
    return chain


def _for_each(names: Sequence[str], chain: list[str], item: str) -> Iterator[list[str]]:
    """Yield the condition for the variable that it starts with, and first for the names before it."""
    own = next((i for i in (0, 2) if is_name(chain[i].strip()) and item.startswith(chain[i].strip())), None)
    for name in names:
        if own is None:
            raise InputError(
                f"{quote(name)} in the domain is no condition; write one for each variable, as 0<={name}<=1"
            )
        yield [*chain[:own], name, *chain[own + 1 :]]
    yield chain


def _check_shared_ends(first: list[str], names: Sequence[str], second: list[str], text: str) -> None:
    """-1 <= x, y <= 1 may be two conditions or four. `names` stand between the two chains, as y in x, y, z."""
    if not first or not _is_variable(first[-1]):
        return
    x, y = first[-1].strip(), (names or second)[0].strip()
    direction = _MEANINGS[first[-2]][0]
    goes_on = _is_variable(y) and x != y and direction == _MEANINGS[second[1]][0] != "="
    if (names or goes_on) and re.search(rf"(?<!\w){re.escape(x)}\s*,\s*{re.escape(y)}(?!\w)", text):
        raise InputError(
            f"in the domain, {x}, {y} may share both ends or not; write both ends for each variable, "
            "or put ; between separate conditions"
        )


def _from_sympy(condition: Any) -> Iterator[Relation]:
    def side(expression: Any) -> Function:
        return from_sympy(expression, whole=False)[0]

    if is_a(condition, "sympy.And"):
        for part in sorted(condition.args, key=str):
            yield from _from_sympy(part)
    elif is_a(condition, "sympy.Contains") and is_a(condition.args[1], "sympy.Interval"):
        x, interval = condition.args
        if interval.start.is_finite:
            yield Relation(side(interval.start), "<" if interval.left_open else "<=", side(x))
        if interval.end.is_finite:
            yield Relation(side(x), "<" if interval.right_open else "<=", side(interval.end))
    elif getattr(condition, "rel_op", None) in _MEANINGS:
        yield _relation(side(condition.lhs), _MEANINGS[condition.rel_op], side(condition.rhs))
    else:
        raise InputError(f"the domain holds {describe(condition)}; give inequalities and equations that all must hold")
