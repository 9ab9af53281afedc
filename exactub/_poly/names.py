"""What a variable may be called. A result prints f with these names, so each must look like one variable."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from exactub._core.errors import InputError, quote
from exactub._core.foreign import is_a
from exactub._core.reading.sequences import read_list

SYMBOLS = ("sympy.Symbol", "sympy.Indexed")

LOWERED = "₀₁₂₃₄₅₆₇₈₉"
_MOST_LISTED = 8
_INDEX = re.compile(r"(?<=[^\W\d_])(?:_([0-9]+)|_\{\s*([0-9]+)\s*\}|\[\s*([0-9]+)\s*\])$")
_SUBSCRIPT = re.compile(r"_\{(?:[^{}]|\{[^{}]*\})*\}|\[ *[0-9]+ *\]$")
_COMMAND = re.compile(r"\\[a-zA-Z]+")
_DECORATION = re.compile(r"\\(d?dot|(wide)?hat|bar|(wide)?tilde|vec|ell|hbar|bm|boldsymbol|text|math(bb|bf|cal|it|rm))")
_MARKS = "_'′.${}<>" + LOWERED

# Cyrillic and Greek letters that are drawn like Latin ones. Mathematics tells ρ from p, so that is not here.
_LOOK_ALIKES = str.maketrans(
    "аеорсухіјѕһԁԛԝАВЕКМНОРСТХУІЈЅ" + "οϲϳΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "aeopcyxijshdqwABEKMHOPCTXYIJS" + "ocjABEZHIKMNOPTYX"
)


def numbered(n: int, first: int = 1) -> tuple[str, ...]:
    return tuple(f"x{first + i}" for i in range(n))


def listed(names: Sequence[str]) -> str:
    if len(names) <= _MOST_LISTED:
        return ", ".join(names)
    return f"{', '.join(names[:3])}, …, {names[-1]}"


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Put a2 before a10: of two runs of digits, the shorter comes first."""

    def key(name: str) -> list[tuple[int, str]]:
        return [(len(part) if i % 2 else 0, part) for i, part in enumerate(re.split("([0-9]+)", name))]

    return sorted(names, key=key)


def canonical(name: str) -> str:
    """Give one spelling, x1, to x_1, x_{1}, x[1] and x₁."""
    return _INDEX.sub(r"\1\2\3", unicodedata.normalize("NFKC", name))


def appearance(text: str) -> str:
    """Put Latin letters in place of those that look the same."""
    return text.translate(_LOOK_ALIKES)


def foreign_letter(name: str) -> str:
    """Describe the first letter of `name` that only looks Latin, for a message. Return "" if there is none."""
    letter = next((c for c in name if appearance(c) != c), None)
    return f"{unicodedata.name(letter).title()} (U+{ord(letter):04X})" if letter else ""


def greek(command: str) -> str | None:
    """Return the letter of a LaTeX command such as \\theta."""
    name = command.removeprefix("\\").removeprefix("var")
    case = "CAPITAL" if name[:1].isupper() else "SMALL"
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    return None


def is_name(text: str) -> bool:
    """Say whether a reader would take `text` for one variable: letters and digits, with subscripts, primes or accents.

    Not so are x², 2x, x-1, |x| and \\sqrt{x}.
    """
    if text.isascii() and text.isidentifier():
        return True
    bare = _COMMAND.sub(_as_letter, _SUBSCRIPT.sub("", text))
    first = next((c for c in bare if c.isalnum() or c == "_"), "")
    starts_well = first.isalpha() or first == "_"
    return starts_well and text.isprintable() and all(map(_may_be_in_a_name, bare))


def _as_letter(command: re.Match[str]) -> str:
    is_letter = greek(command[0]) or _DECORATION.fullmatch(command[0])
    return "a" if is_letter else command[0]


def _may_be_in_a_name(character: str) -> bool:
    if character in _MARKS:
        return True
    if character == "ˆ" or unicodedata.decomposition(character).startswith("<super>"):
        return False
    category = unicodedata.category(character)
    return category.startswith(("L", "M")) or category == "Nd"


def check_names(names: Sequence[object], what: str) -> None:
    """Raise `InputError` unless each is a name, and no two are spellings of the same."""
    seen: dict[str, str] = {}
    for name in names:
        if not isinstance(name, str) or not is_name(name):
            raise InputError(
                f"{what} must be names such as 'x1' or 'temp', "
                f"and {quote(name)} does not read as one variable; rename it"
            )
        earlier = seen.get(canonical(name))
        if earlier is not None:
            spelling = "" if earlier == name else f", also as {earlier!r}"
            raise InputError(f"{what} hold {name!r} twice{spelling}; name each once")
        seen[canonical(name)] = name


def symbol_name(symbol: Any) -> str:
    """Name a symbol: x for x, x0 for the indexed x[0], and x_{-1} for x[-1]."""
    if not symbol.is_Indexed:
        return str(symbol.name)
    indices = list(map(str, symbol.indices))
    if all(index.isalnum() for index in indices):
        return f"{symbol.base}{'_'.join(indices)}"
    return f"{symbol.base}_{{{','.join(indices)}}}"


def read_names(value: Any, what: str) -> tuple[str, ...]:
    """Read distinct names from text such as "x, y", or from a sequence of strings or SymPy symbols."""
    if isinstance(value, str):
        value = value.replace(",", " ").split()
    elif is_a(value, *SYMBOLS):
        value = [value]
    items = read_list(value, f"{what} must be names in order, such as ['x', 'y']")
    names = [symbol_name(item) if is_a(item, *SYMBOLS) else item for item in items]
    if not names:
        raise InputError(f"{what} must hold at least one name")
    check_names(names, what)
    return tuple(map(str.__str__, names))
