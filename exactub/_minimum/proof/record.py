"""The certificate of a bracket as plain JSON data. What is written here must stay readable for good."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly, fmpz

from exactub._core import limits
from exactub._core.arguments import read_integer
from exactub._core.errors import quote
from exactub._core.files import BRACKET_FORMAT
from exactub._core.numbers import from_text, to_fmpq, to_text
from exactub._core.version import __version__
from exactub._domains.points import Extent, Point
from exactub._minimum.proof.cover import AtLeast, Cover, Cut, Vacant, Visit
from exactub._minimum.proof.enclosure import Fence, box_around
from exactub._minimum.proof.evidence import Evidence, Subdivision
from exactub._minimum.proof.identity import Axes, Identity, Multiple, SquareSum
from exactub._minimum.proof.piece import Piece, pieces_of
from exactub._minimum.proof.spot import Spot
from exactub._poly.polynomial import from_mpoly
from exactub._poly.record import listed_field, write_polynomial
from exactub._problem.program import Program, restore_program, write_program

VERSION = 1
_MOST_FACTORS = 2
_INTEGERS = re.compile(r"-?[0-9]+( -?[0-9]+)*")


class Statement(NamedTuple):
    """lower ≤ the least of the objective ≤ upper. An end that is claimed has its `evidence`, or its `spot`.

    Irrational ends of a box were rounded to `bits`, and a value that is not exact to far under `tol`.
    """

    program: Program
    bits: int
    tol: Fraction | None = None
    lower: Fraction | None = None
    evidence: Evidence | None = None
    upper: Fraction | None = None
    spot: Spot | None = None

    @property
    def ends(self) -> tuple[Fraction | None, Fraction | None]:
        """The ends of the bracket on the minimum of f, or on its maximum."""
        return _turned(self.lower, self.upper, self.program.maximize)


def _turned(lower: Fraction | None, upper: Fraction | None, maximize: bool) -> tuple[Fraction | None, Fraction | None]:
    if not maximize:
        return lower, upper
    return None if upper is None else -upper, None if lower is None else -lower


def write_statement(statement: Statement) -> dict[str, Any]:
    lower, upper, tol = (None if x is None else to_text(x) for x in (*statement.ends, statement.tol))
    record = {"format": BRACKET_FORMAT, "version": VERSION, "exactub": __version__, "lower": lower, "upper": upper}
    record |= write_program(statement.program)
    record |= {"bits": statement.bits, "tol": tol, "point": None, "proof": None}
    if spot := statement.spot:
        record["point"] = {"at": _texts(spot.point), "axes": list(spot.axes), "radius": to_text(spot.radius)}
    evidence = statement.evidence
    if isinstance(evidence, Subdivision):
        start = {"from": _texts(evidence.point), "tol": to_text(evidence.tol), "work": evidence.work}
        record["proof"] = {"method": "bernstein", **start}
    elif evidence is not None:
        pieces = pieces_of(statement.program, statement.bits)
        record["proof"] = {"method": "squares", "pieces": list(map(_write_cover, pieces, evidence))}
    return record


def restore_statement(record: dict[str, Any]) -> Statement:
    """Undo `write_statement`. Damage shows as a LookupError, TypeError, AttributeError or ValueError."""
    program = restore_program(record)
    reader = _Reader(len(program.f.variables))
    bits = reader.count(record["bits"], limits.BITS * 2)
    lower, upper, tol = (None if record[key] is None else from_text(record[key]) for key in ("lower", "upper", "tol"))
    lower, upper = _turned(lower, upper, program.maximize)
    spot = None if upper is None else reader.spot(record["point"])
    evidence = None if lower is None else reader.evidence(record["proof"], pieces_of(program, bits))
    if (lower is None and upper is None) or (tol is not None and tol <= 0):
        raise ValueError("it claims nothing, or its tol is not positive")
    return Statement(program, bits, tol, lower, evidence, upper, spot)


def _texts(numbers: Sequence[Fraction]) -> list[str]:
    return list(map(to_text, numbers))


def _write_piece(piece: Piece, fence: Fence | None) -> dict[str, Any]:
    """This follows from the problem. It is there so that a few lines of Python can check an identity."""

    def write(polys: Sequence[fmpq_mpoly]) -> list[Any]:
        return [write_polynomial(from_mpoly((), poly)) for poly in polys]

    box = box_around(piece, fence)
    sides = None if box is None else list(map(_texts, box))
    return {"box": sides, "inequalities": write(piece.inequalities), "equations": write(piece.equations)}


def _write_cover(piece: Piece, cover: Cover) -> dict[str, Any]:
    record = _write_piece(piece, cover.fence) | {"fence": None, "steps": list(map(_write_step, cover.steps))}
    if fence := cover.fence:
        place = {"box": list(map(_texts, fence.box)), "axes": list(fence.axes), "order": fence.order}
        record["fence"] = place | _write_identity(fence.identity)
    return record


def _write_step(step: Visit) -> dict[str, Any]:
    record: dict[str, Any] = {}
    if isinstance(step.reason, AtLeast):
        record["at_least"] = {"bits": step.reason.bits} | _write_identity(step.reason.identity)
    if isinstance(step.reason, Vacant):
        record["vacant"] = _write_identity(step.reason.identity)
    if step.cut:
        record["cut"] = [step.cut.axis, to_text(step.cut.at)]
    return record


def _write_identity(identity: Identity) -> dict[str, Any]:
    squares = [
        {
            "weight": str(each.weight),
            "factors": list(each.factors),
            "basis": list(map(list, each.basis)),
            "rows": [" ".join(str(fmpz(x)) for x in row) for row in each.rows],
        }
        for each in identity.squares
    ]
    multiples = [
        {"equation": each.equation, "terms": [[list(axes), str(c)] for axes, c in each.terms]}
        for each in identity.multiples
    ]
    return {"squares": squares, "multiples": multiples}


def _number(text: str) -> fmpq:
    return to_fmpq(from_text(text))


def _check_are_distinct(monomials: Sequence[Axes]) -> None:
    if len({tuple(sorted(axes)) for axes in monomials}) < len(monomials):
        raise ValueError("a monomial is listed twice")


class _Reader:
    """Checks the form of what it reads, for a problem in n variables; and not whether it proves anything."""

    def __init__(self, n: int) -> None:
        self._n = n

    def count(self, value: Any, most: int) -> int:
        if not 0 <= read_integer(value, "each index or count", 0) <= most:
            raise ValueError(f"the index or count {quote(value)} is over {most}")
        return int(value)

    def _indices(self, record: Any, size: int, most: int) -> Axes:
        indices = tuple(self.count(i, size - 1) for i in listed_field(record, "the indices"))
        self.count(len(indices), most)
        return indices

    def _monomial(self, record: Any) -> Axes:
        return self._indices(record, self._n, limits.DEGREE)

    def _point(self, record: Any, size: int) -> Point:
        if len(listed_field(record, "the coordinates")) != size:
            raise ValueError(f"{quote(record)} has not {size} numbers")
        return tuple(map(from_text, record))

    def _box(self, record: Any) -> Extent:
        sides = [self._point(side, 2) for side in listed_field(record, "the sides")]
        if len(sides) != self._n:
            raise ValueError("a box has not one side for each variable")
        return tuple((lo, hi) for lo, hi in sides)

    def spot(self, record: dict[str, Any]) -> Spot:
        axes = self._indices(record["axes"], self._n, self._n)
        return Spot(self._point(record["at"], self._n), axes, from_text(record["radius"]))

    def evidence(self, record: dict[str, Any], pieces: Sequence[Piece]) -> Evidence:
        if record["method"] == "bernstein":
            if (tol := from_text(record["tol"])) <= 0:
                raise ValueError("its tol is not positive")
            return Subdivision(self._point(record["from"], self._n), tol, read_integer(record["work"], "the work", 0))
        if record["method"] != "squares":
            raise ValueError(f"the method {quote(record['method'])} is unknown")
        own = listed_field(record["pieces"], "the pieces")
        return [self._cover(each, piece) for each, piece in zip(own, pieces, strict=True)]

    def _cover(self, record: dict[str, Any], piece: Piece) -> Cover:
        fence = None
        if (own := record["fence"]) is not None:
            axes = self._indices(own["axes"], self._n, self._n)
            fence = Fence(
                self._box(own["box"]), axes, self.count(own["order"], limits.DEGREE), self._identity(own, piece)
            )
        for key, expected in _write_piece(piece, fence).items():
            if record[key] != expected:
                raise ValueError(f"the {key} of a piece and the problem do not agree")
        return Cover(fence, [self._step(each, piece) for each in listed_field(record["steps"], "the steps")])

    def _step(self, record: dict[str, Any], piece: Piece) -> Visit:
        reason: AtLeast | Vacant | None = None
        if own := record.get("at_least"):
            reason = AtLeast(self._identity(own, piece), self.count(own["bits"], limits.BITS * 2))
        elif own := record.get("vacant"):
            reason = Vacant(self._identity(own, piece))
        if "cut" not in record:
            return Visit(reason)
        axis, at = record["cut"]
        return Visit(reason, Cut(self.count(axis, self._n - 1), from_text(at)))

    def _identity(self, record: dict[str, Any], piece: Piece) -> Identity:
        squares = (self._squares(each, piece) for each in listed_field(record["squares"], "the squares"))
        multiples = (self._multiple(each, piece) for each in listed_field(record["multiples"], "the multiples"))
        return Identity(tuple(squares), tuple(multiples))

    def _squares(self, record: dict[str, Any], piece: Piece) -> SquareSum:
        factors = self._indices(record["factors"], len(piece.inequalities) + 2 * self._n, _MOST_FACTORS)
        basis = tuple(map(self._monomial, listed_field(record["basis"], "the monomials")))
        _check_are_distinct(basis)
        rows = []
        for text in listed_field(record["rows"], "the rows"):
            if not _INTEGERS.fullmatch(text) or text.count(" ") + 1 != len(basis):
                raise ValueError("a row has not one integer for each monomial")
            rows.append(tuple(int(fmpz(x)) for x in text.split()))
        return SquareSum(_number(record["weight"]), factors, basis, tuple(rows))

    def _multiple(self, record: dict[str, Any], piece: Piece) -> Multiple:
        terms = tuple((self._monomial(axes), _number(c)) for axes, c in listed_field(record["terms"], "the terms"))
        _check_are_distinct([axes for axes, _ in terms])
        return Multiple(self.count(record["equation"], len(piece.equations) - 1), terms)
