"""Problems in files: our own TOML, plain text with just f, POEMA's JSON, and PIP and LP models."""

import re
import sys
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from exactub._core.errors import InputError, LimitError, explained, quote
from exactub._core.pickling import Pickled, public
from exactub._core.progress import entry_point
from exactub._core.reading.files import UNREADABLE, decode, parse_json, read_path, read_stream, read_text
from exactub._domains.domain import Domain
from exactub._domains.readers.conditions import are_conditions
from exactub._domains.readers.strict import open_part
from exactub._poly.formulas.formula import Function
from exactub._poly.names import is_name, read_names
from exactub._poly.polynomial import Polynomial
from exactub._problems.formats.foreign import check_is_not_foreign
from exactub._problems.formats.lp import read_lp
from exactub._problems.formats.lp_syntax import Dialect, looks_like_lp
from exactub._problems.formats.poema import read_poema
from exactub._problems.posing.constraints import pose_constrained, pose_simplified
from exactub._problems.posing.pose import pose
from exactub._problems.posing.stated import Arguments, Stated
from exactub._problems.problem import Problem

_KEYS = ("f", "variables", "domain", "maximize", "constraints")
_INPUT = "standard input"
_DIALECTS = {".lp": Dialect.LP, ".pip": Dialect.PIP}
_LOOKS_LIKE_JSON = re.compile(r'\s*\{\s*"')
_LOOKS_LIKE_TOML = re.compile(
    r"""^[^\S\n]*(f\s*=\s*["']|(domain|variables|constraints)\s*=|\[domain\])""", re.MULTILINE
)
_HAS_A_MODEL = re.compile(r"[<>:]|^\s*(\\\s|m(in|ax)\w*\s|end\s*$)", re.MULTILINE | re.IGNORECASE)
_EATEN_COMMAND = re.compile(r"[\b\f]|\t(imes|heta|au|an|ext|frac)|\r(ight|ho)|\nu")  # LaTeX, after TOML's escapes


@public()
@dataclass(frozen=True)
class ProblemFile(Pickled, Stated):
    """What a file says. It can stand for f and all the rest, as in `bound(read_problem(path), r=3)`.

    With a domain, `f` is a `Polynomial` or a `Formula`. Without one, `domain` is None, and text stays text.
    `constraints` holds the text of what cuts the domain, or of what says alone what the set is.
    """

    f: Function | str
    domain: Domain | None = None
    variables: tuple[str, ...] | None = None
    maximize: bool = False
    constraints: tuple[str, ...] = ()

    _open_part: str | None = field(default=None, repr=False, compare=False)  # that the domain is the closure of

    _pickled = ("f", "domain", "variables", "maximize", "constraints", "_open_part")

    def __post_init__(self) -> None:
        """`bound(**vars(file))` works without constraints. With them it fails, as it would bound another problem."""
        for name in ("constraints", "_open_part"):
            if not vars(self)[name]:
                del vars(self)[name]

    def _arguments(self) -> Arguments:
        return Arguments(self.f, self.domain, self.variables, self.maximize, self.constraints, self._open_part)

    def _simplified(self, maximize: bool) -> "ProblemFile":
        if self.domain is not None or not self.constraints or not isinstance(self.f, Polynomial):
            return self
        problem, substitution = pose_simplified(self, None, (), None, maximize)
        return self if substitution is None else _stated(problem)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"constraints": (), "_open_part": None, **state})
        self.__post_init__()


@entry_point
def read_problem(path: Any) -> ProblemFile:
    """Read TOML, text with just f, POEMA's JSON, or a PIP or LP model; "-" is standard input. Nothing is executed."""
    if isinstance(path, str) and path == "-":
        return _parse(_standard_input(), _INPUT, "")
    file = read_path(path)
    return _parse(read_text(file), str(file), file.suffix.lower())


def _standard_input() -> str:
    if sys.stdin is None or sys.stdin.closed:
        raise InputError(f"{_INPUT} is closed; pipe a problem into it, or give a file")
    with explained("read", _INPUT):
        return decode(read_stream(sys.stdin.buffer, _INPUT))


def _parse(text: str, name: str, suffix: str) -> ProblemFile:
    text = unicodedata.normalize("NFC", text)
    if suffix == ".json" or (suffix != ".toml" and _LOOKS_LIKE_JSON.match(text)):
        data = parse_json(text, name)
        with _inside(name):
            return _stated(read_poema(data))
    if not text.strip() and suffix != ".toml":
        raise InputError(f"{name} is empty; put a function or a problem in it")
    with _inside(name):
        if suffix != ".toml" and looks_like_lp(text):  # first, as a model's names may be the words of other formats
            return _model(text, suffix)
        if suffix == ".toml" or _LOOKS_LIKE_TOML.search(text):
            _check_is_text(text, "#")
            return _toml(text)
        check_is_not_foreign(text, suffix)
        if suffix in _DIALECTS and _HAS_A_MODEL.search(text):
            return _model(text, suffix)
        _check_is_text(text, "#")
    return ProblemFile(text)


def _model(text: str, suffix: str) -> ProblemFile:
    _check_is_text(text, "\\")
    return _stated(read_lp(text, _DIALECTS.get(suffix, Dialect.UNKNOWN)))


def _check_is_text(text: str, comment: str) -> None:
    """Bytes of another encoding do no harm in a comment. Elsewhere, which letters they are would be a guess."""
    for number, line in enumerate(text.split("\n"), 1):
        if UNREADABLE in line.partition(comment)[0]:
            raise InputError(f"line {number} is not Unicode text; save the file as UTF-8")


@contextmanager
def _inside(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"in {name}: {error}") from None


def _stated(problem: Problem) -> ProblemFile:
    return ProblemFile(problem.f, problem.given_domain, problem.f.variables, problem.maximize, problem.constraints)


def _toml(text: str) -> ProblemFile:
    try:
        data = tomllib.loads(re.sub("[\u00a0\u202f]", " ", text), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"this is not TOML: {error}; put text in straight quotes, and LaTeX in single ones") from None
    if stray := [key for key in data if key not in _KEYS]:
        raise InputError(f"the key {quote(stray[0])} is unknown; the keys are {', '.join(_KEYS)}")
    _check_placement(data.get("domain"))
    f = data.get("f")
    maximize = data.get("maximize", False)
    if not isinstance(f, str) or not isinstance(maximize, bool):
        raise InputError(
            'f must be given as text, as in f = "x^2 - y", above any [table]; and maximize as true or false'
        )
    _check_escapes(f, text)
    names = read_names(data["variables"], "the variables") if "variables" in data else None
    constraints = _constraints(data.get("constraints", []), text)
    if "domain" not in data:
        return ProblemFile(f, None, names, maximize, constraints)
    if not constraints:
        with suppress(InputError):  # the domain may be none of ours
            problem = pose(f, data["domain"], names, maximize)
            return replace(_stated(problem), _open_part=open_part(data["domain"], names or ()))
    return _stated(pose_constrained(f, data["domain"], constraints, names, maximize))


def _constraints(given: Any, text: str) -> tuple[str, ...]:
    items = given if isinstance(given, list) else [given]
    if not all(isinstance(item, str) for item in items):
        raise InputError('the constraints must be text, as in constraints = ["x*y >= 1", "x + y <= 3"]')
    for item in items:
        _check_escapes(item, text)
    return tuple(items)


def _check_escapes(value: str, text: str) -> None:
    if _EATEN_COMMAND.search(value) and "\\" in text:
        raise InputError("in double quotes a backslash starts an escape; put LaTeX in single quotes")


def _check_placement(domain: Any) -> None:
    """In TOML, every key below [domain] belongs to it."""
    if not isinstance(domain, dict):
        return
    for key, value in domain.items():
        is_side = isinstance(value, list) and not any(isinstance(end, str) and is_name(end) for end in value)
        is_side = is_side and not are_conditions(value)
        if key in _KEYS and not is_side:
            raise InputError(
                f"{key} stands below [domain], and so is taken for a side of the box; move it above that line"
            )
