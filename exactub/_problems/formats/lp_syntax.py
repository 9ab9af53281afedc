"""The text of a model in the LP format, or in SCIP's PIP format, which adds terms of any degree."""

import math
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, NoReturn

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.progress import report
from exactub._core.reading.rationals import read_decimal

_SECTIONS = {
    "min": r"min(imi[sz]e|imum)?",
    "max": r"max(imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?",
    "bounds": r"bounds?",
    "binaries": r"bin(ary|aries)?",
    "integers": r"gen(erals?)?|int(egers?)?",
    "end": r"end",
    "other": r"semi-continuous|semis?|sos[12]?|lazy\s+constraints|user\s+cuts|general\s+constraints|pwl(obj)?",
}
_KEYWORD = "|".join(f"(?P<{name}>{pattern})" for name, pattern in reversed(_SECTIONS.items()))
_HEADING = re.compile(rf"\s*(?:{_KEYWORD})(?!\S)(?!\s*:)", re.IGNORECASE)
_ANY_HEADING = re.compile(rf"(?=\S)(?<!\S)(?=(?:{_KEYWORD})(?!\S)(?!\s*:))", re.IGNORECASE)
_ROWS_HEADING = re.compile(r"(?=\S)(?<!\S)(?=(?:subject\s+to|such\s+that|s\.t\.)(?!\S))", re.IGNORECASE)
_RESERVED = re.compile(rf"{_KEYWORD}|free|inf(inity)?", re.IGNORECASE)
_TOKEN = re.compile(
    r"""(?P<label>[^\s:<>=+\-][^\s:<>=+]*\s*:)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?(?![0-9.]))
    |(?P<name>(?:[^\W\d]|[!#$%&?@~])(?:[\w!"#$%&.?@`|~']|\([\w,.']+\)|\[[\w,.']+\]|\{[\w,.']+\})*)
    |(?P<sense><=|=<|>=|=>|==|[<>=])
    |(?P<mark>->|\S)""",
    re.IGNORECASE | re.VERBOSE,
)
_COMMENTED_OUT = re.compile(r"^\\\s*\[\w+\] <([^>\n]*)>:", re.MULTILINE)
_SENSES = {"<": "<=", "<=": "<=", "=<": "<=", ">": ">=", ">=": ">=", "=>": ">=", "=": "=", "==": "="}
TURNED = {"<=": ">=", ">=": "<=", "=": "="}
_INFINITY = 10**20  # from which SCIP and CPLEX take an end as absent

ExtendedNumber = Fraction | float  # a float is ±∞
Monomial = tuple[tuple[str, int], ...]
Sum = dict[Monomial, Fraction]


class Dialect(Enum):
    """In PIP two names side by side are a product. In LP a sign is missing between them."""

    LP = auto()
    PIP = auto()
    UNKNOWN = auto()


class Row(NamedTuple):
    body: Sum
    sense: str
    end: ExtendedNumber


@dataclass
class LpModel:
    """`lows` and `highs` hold only the bounds that are written."""

    maximize: bool
    objective: Sum
    rows: list[Row] = field(default_factory=list)
    lows: dict[str, ExtendedNumber] = field(default_factory=dict)
    highs: dict[str, ExtendedNumber] = field(default_factory=dict)
    binaries: list[str] = field(default_factory=list)
    integers: list[str] = field(default_factory=list)


class _Word(NamedTuple):
    kind: str
    text: str
    line: int


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line without its comment, in parts of which only the start can be a heading.

    A word such as bin in the middle of a line may be a variable, unless the whole model is on that line.
    """
    lines = [(number, line.partition("\\")[0].strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line]
    heading = _ANY_HEADING if len(lines) == 1 else _ROWS_HEADING
    for number, line in lines:
        cuts = [0, *(match.start() for match in heading.finditer(line)), len(line)]
        yield from ((number, line[start:stop].strip()) for start, stop in pairwise(cuts) if start < stop)


def looks_like_lp(text: str) -> bool:
    """Say whether it starts with the sense of an objective, and goes on as no function does."""
    parts = (part for _, part in _lines(text))
    first = next(parts, "")
    heading = _HEADING.match(first)
    if not heading or heading.lastgroup not in ("min", "max"):
        return False
    return bool(re.match(r"$|\s+\w+\s*:", first[heading.end() :])) or any(map(_HEADING.match, parts))


def _tokens(text: str) -> Iterator[_Word]:
    for number, line in _lines(text):
        report("reading the model", number)
        if heading := _HEADING.match(line):
            yield _Word(str(heading.lastgroup), heading[0], number)
        for match in _TOKEN.finditer(line, heading.end() if heading else 0):
            yield _Word(str(match.lastgroup), match[0], number)


def parse_model(text: str, dialect: Dialect) -> LpModel:
    if lost := _COMMENTED_OUT.search(text):
        raise InputError(
            f"SCIP could not write the constraint {quote(lost[1])} in this format, and left it as a comment, so the "
            "file is not the whole model; write it as PIP if that is a polynomial, or delete the comment to do without"
        )
    _check_rows(_least_rows(text))
    return _ModelReader(text, dialect).model()


def _least_rows(text: str) -> int:
    """Count the lines that hold a constraint's sign, which is far quicker than reading them."""
    count = 0
    section = None
    for _, line in _lines(text):
        if heading := _HEADING.match(line):
            section = heading.lastgroup
        if section == "rows" and re.search("[<>=]", line):
            count += 1
    return count


def _check_rows(count: int) -> None:
    limits.check(count, limits.FACES, "the model has {} constraints or more", "give fewer")


class _ModelReader:
    def __init__(self, text: str, dialect: Dialect) -> None:
        self._dialect = dialect
        self._tokens = _tokens(text)
        self._ahead: deque[_Word] = deque()
        self._last = _Word("nothing", "", 0)

    def _peek(self, skipped: int) -> _Word:
        while len(self._ahead) <= skipped:
            self._ahead.append(next(self._tokens, _Word("nothing", "", self._last.line)))
        return self._ahead[skipped]

    @property
    def _next(self) -> _Word:
        return self._peek(0)

    def _take(self) -> _Word:
        self._last = self._next
        return self._ahead.popleft()

    def _takes(self, *texts: str) -> bool:
        return self._next.text.lower() in texts and bool(self._take())

    def _expect(self, kind: str, what: str) -> str:
        if self._next.kind != kind:
            self._fail(what)
        return self._take().text

    def _fail(self, expected: str) -> NoReturn:
        if self._next.kind == "nothing":
            raise InputError(f"it stops where {expected} should be, so it may be cut off; get a fresh copy")
        if self._next.text == "->":
            self._refuse("indicator constraints are not read; multiply the constraint by its binary variable")
        self._refuse(f"{quote(self._next.text)} stands where {expected} should be; correct it")

    def _refuse(self, message: str) -> NoReturn:
        raise InputError(f"on line {self._next.line}, {message}")

    @property
    def _is_in_section(self) -> bool:
        return self._next.kind not in (*_SECTIONS, "nothing")

    def model(self) -> LpModel:
        if self._next.kind not in ("min", "max"):
            self._fail("Minimize or Maximize")
        maximize = self._take().kind == "max"
        if self._next.kind == "label":
            self._take()
        model = LpModel(maximize, self._sum(is_objective=True) if self._is_in_section else {})
        while self._next.kind != "end":
            if self._next.kind not in ("rows", "bounds", "binaries", "integers", "other"):
                self._fail("a sign, Subject To, Bounds, Binaries or End")
            section, heading, _ = self._take()
            if section == "other" and self._is_in_section:
                self._refuse(f"the section {quote(heading)} is not read; write it as polynomial constraints")
            while self._is_in_section:
                self._statement(section, model)
        self._take()
        self._expect("nothing", "nothing more")
        return model

    def _statement(self, section: str, model: LpModel) -> None:
        if section == "rows":
            model.rows += self._rows()
            _check_rows(len(model.rows))
        elif section == "bounds":
            self._bound(model)
        else:
            (model.binaries if section == "binaries" else model.integers).append(self._name())

    def _name(self) -> str:
        if self._next.kind == "name" and _RESERVED.fullmatch(self._next.text):
            self._refuse(f"{quote(self._next.text)} may be a word of the format or a variable; move it or rename it")
        return self._expect("name", "a variable")

    def _sign(self) -> int | None:
        sign = None
        while self._takes("+", "-"):
            sign = (sign or 1) * (-1 if self._last.text == "-" else 1)
        return sign

    def _sum(self, is_objective: bool = False, is_bracketed: bool = False) -> Sum:
        total: Sum = {}
        sign: int | None = self._sign() or 1
        while sign:
            terms = self._bracket(is_objective) if not is_bracketed and self._takes("[") else self._term()
            for monomial, c in terms.items():
                total[monomial] = total.get(monomial, 0) + sign * c
            limits.check(len(total), limits.TERMS, "a polynomial has {} terms or more", "give a smaller model")
            sign = self._sign()
        return total

    def _bracket(self, is_objective: bool) -> Sum:
        """The quadratic part of an objective is written twice its size, and followed by / 2."""
        terms = self._sum(is_bracketed=True)
        if not self._takes("]"):
            self._fail("a sign or ]")
        if not is_objective:
            return terms
        if not self._takes("/") or not self._takes("2", "2.0"):
            self._refuse("solvers differ on whether [ … ] in an objective is halved; end it with / 2, or drop both")
        return {monomial: c / 2 for monomial, c in terms.items()}

    def _term(self) -> Sum:
        has_number = self._next.kind == "number"
        c = self._number() if has_number else Fraction(1)
        powers: Counter[str] = Counter()
        while not (has_number or powers) or self._takes("*") or self._next.kind == "name":
            if powers and self._last.text != "*" and not _RESERVED.fullmatch(self._next.text):
                self._check_unwritten_product()
            name = self._name()
            powers[name] += self._exponent() if self._takes("^") else 1
        return {tuple(sorted((+powers).items())): c}

    def _check_unwritten_product(self) -> None:
        is_on_a_new_line = self._next.line > self._last.line
        if self._dialect is Dialect.LP or (self._dialect is Dialect.UNKNOWN and is_on_a_new_line):
            self._refuse(
                f"no sign stands before {quote(self._next.text)}; add the + or - that is missing. For a product, "
                "write *, or end the file's name with .pip"
            )

    def _number(self) -> Fraction:
        """Read a decimal, or a ratio of two."""
        number = read_decimal(self._expect("number", "a number"))
        if self._next.text == "/" and self._peek(1).kind == "number":
            self._take()
            divisor = read_decimal(self._take().text)
            if not divisor:
                self._refuse("a number is divided by zero; correct it")
            number /= divisor
        return number

    def _exponent(self) -> int:
        k = read_decimal(self._next.text) if self._next.kind == "number" else None
        if k is None or k.denominator != 1:
            self._fail("a whole exponent, 0 or more,")
        self._take()
        limits.check(int(k), limits.DEGREE, "the model has the exponent {}", "lower its degree")
        return int(k)

    def _end(self) -> ExtendedNumber:
        sign = self._sign() or 1
        size = math.inf if self._takes("inf", "infinity") else self._number()
        return sign * (math.inf if size >= _INFINITY else size)

    def _sense(self) -> str:
        return _SENSES[self._expect("sense", "<=, >= or =")]

    def _rows(self) -> list[Row]:
        """Read one constraint. It may have an empty body, or an end on either side."""
        if self._next.kind == "label":
            self._take()
        first = (self._end(), self._sense()) if self._is_at_a_range() else None
        row = Row({} if self._next.kind == "sense" else self._sum(), self._sense(), self._end())
        if self._next.line == self._last.line and self._next.kind != "label" and self._is_in_section:
            self._fail("the end of the line, as a constraint has one number on its right,")
        if first is None:
            return [row]
        end, sense = first
        if sense != row.sense or sense == "=":
            raise InputError(f"on line {self._last.line}, a range needs <= twice or >= twice; correct it")
        return [Row(row.body, TURNED[sense], end), row]

    def _is_at_a_range(self) -> bool:
        """Say whether a number and a sense come next, and then more than a number on that line: 0 <= 1 is no range."""
        sense = self._past_number(0)
        if not sense or self._peek(sense).kind != "sense":
            return False
        after = self._past_number(sense + 1)
        if after == sense + 1:
            return True
        following = self._peek(after)
        is_on_the_line = following.line == self._peek(after - 1).line
        return is_on_the_line and following.kind not in (*_SECTIONS, "nothing", "label")

    def _past_number(self, start: int) -> int:
        """Return the place after the signed number that starts here, or `start` if none does."""
        place = start + (self._peek(start).text in ("+", "-"))
        if self._peek(place).kind != "number" and self._peek(place).text.lower() not in ("inf", "infinity"):
            return start
        return place + (3 if self._peek(place + 1).text == "/" else 1)

    def _bound(self, model: LpModel) -> None:
        ends = []
        if self._next.kind != "name" or self._next.text.lower() in ("inf", "infinity"):
            end = self._end()
            ends.append((TURNED[self._sense()], end))
        name = self._name()
        if not ends and self._takes("free"):
            ends = [(">=", -math.inf), ("<=", math.inf)]
        elif not ends or self._next.kind == "sense":
            ends.append((self._sense(), self._end()))
        for sense, end in ends:
            for known in {">=": [model.lows], "<=": [model.highs], "=": [model.lows, model.highs]}[sense]:
                if known.get(name, end) not in (end, -math.inf, math.inf):
                    raise InputError(f"on line {self._last.line}, {name} gets a second bound on one side; keep one")
                known[name] = end
