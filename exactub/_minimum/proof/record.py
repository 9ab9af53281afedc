"""The certificate of a bracket as plain JSON data. What is written here must stay readable for good."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactub._core import limits
from exactub._core.numbers import from_text, to_fmpq, to_text
from exactub._core.reading.files import BRACKET_FORMAT
from exactub._core.version import __version__
from exactub._domains.geometry.points import Extent
from exactub._minimum.proof.algebraic_point import AlgebraicPoint
from exactub._minimum.proof.bounding import Archimedean, BoundingProof, PowerBound, Propagation
from exactub._minimum.proof.bracket import Bracket, Cover, covered_part
from exactub._minimum.proof.identity import Identity
from exactub._minimum.proof.piece import Piece, pieces_of
from exactub._minimum.proof.point import FeasiblePoint
from exactub._minimum.proof.reader import Reader
from exactub._minimum.proof.reasons.bernstein import Bernstein
from exactub._minimum.proof.reasons.bisection import Bisection
from exactub._minimum.proof.reasons.branches import Branches
from exactub._minimum.proof.reasons.intervals import Intervals
from exactub._minimum.proof.reasons.mean_value import MeanValue
from exactub._minimum.proof.reasons.minorant import Minorant
from exactub._minimum.proof.reasons.separable import Separable
from exactub._minimum.proof.reasons.squares import Infeasibility, SumOfSquares
from exactub._minimum.proof.tree import Cut, Hyperplane, IntoPolytope, TreeNode
from exactub._minimum.proof.unboxed.exact import ExactIdentity
from exactub._minimum.proof.unboxed.sublevel import Sublevel
from exactub._poly.record import listed_field, write_sparse
from exactub._problems.problem import Problem
from exactub._problems.record import write_constrained

VERSION = 2
NODES: list[type[TreeNode]] = [
    Cut,
    Hyperplane,
    IntoPolytope,
    Intervals,
    Bernstein,
    SumOfSquares,
    Infeasibility,
    Minorant,
    Separable,
    Bisection,
    MeanValue,
    Branches,
]
_SIGNS = {"<=": 1, ">=": -1}
_RELATIONS = {1: "<=", -1: ">="}

BracketEnds = tuple[Fraction | None, Fraction | None]


def turned(problem: Problem, lower: Fraction | None, upper: Fraction | None) -> BracketEnds:
    """Take a bracket on the least of the objective to one on the extremum of f, or back."""
    if not problem.maximize:
        return lower, upper
    return None if upper is None else -upper, None if lower is None else -lower


def write_bracket(problem: Problem, bracket: Bracket, as_written: bool = False) -> dict[str, Any]:
    numbers = (*turned(problem, bracket.lower, bracket.upper), bracket.tol)
    lower, upper, tol = (None if x is None else to_text(x) for x in numbers)
    record = {"format": BRACKET_FORMAT, "version": VERSION, "exactub": __version__, "lower": lower, "upper": upper}
    record |= write_constrained(problem, as_written) | {"bits": bracket.bits, "tol": tol, "point": None, "pieces": None}
    if bracket.is_unbounded:
        record["unbounded"] = True
    if bracket.identities and bracket.lower is not None:
        record["level"] = to_text(bracket.lower)
    if point := bracket.point:
        exactly = {"exactly": point.exactly.record()} if point.exactly else {}
        record["point"] = {"at": _texts(point.at), "axes": list(point.axes), "radius": to_text(point.radius), **exactly}
    return record | write_proof(problem, bracket) if bracket.lower is not None else record


def write_proof(problem: Problem, bracket: Bracket) -> dict[str, Any]:
    """Return the keys for the proof of the lower end."""
    if bracket.identities:
        return {"identities": [each.record() for each in bracket.identities]}
    record: dict[str, Any] = {}
    if sublevel := bracket.sublevel:
        cuts = [[write_sparse(cut), identity and identity.record()] for cut, identity in sublevel.cuts]
        record["sublevel"] = {"level": to_text(sublevel.level), "cuts": cuts} | _write_bounding(sublevel.bounding)
    part = covered_part(problem, sublevel)
    return record | {"pieces": list(map(_write_cover, pieces_of(part, bracket.bits), bracket.covers)) if part else []}


def reader_for(problem: Problem) -> Reader:
    return Reader(problem.domain.dimension, {kind.tag: kind for kind in NODES})


def restore_claim_of(problem: Problem, record: dict[str, Any]) -> Bracket:
    """Return the bracket without the proof of its lower end."""
    reader = reader_for(problem)
    lower, upper, tol = (None if record[key] is None else from_text(record[key]) for key in ("lower", "upper", "tol"))
    lower, upper = turned(problem, lower, upper)
    if (lower is None and upper is None) or (tol is not None and tol <= 0):
        raise ValueError("it claims nothing, or its tol is not positive")
    point = None
    if upper is not None:
        own = record["point"]
        exactly = AlgebraicPoint.restore(own["exactly"], reader.n) if "exactly" in own else None
        at, axes = reader.numbers(own["at"], reader.n), reader.axes(own["axes"])
        point = FeasiblePoint(at, axes, from_text(own["radius"]), exactly)
    is_unbounded = problem.given_domain is None and not {"unbounded", "sublevel", "identities"}.isdisjoint(record)
    return Bracket(reader.bits(record["bits"]), tol, lower, (), upper, point, is_unbounded=is_unbounded)


def restore_bracket(problem: Problem, record: dict[str, Any]) -> Bracket:
    """Undo `write_bracket`. The form is checked, and not whether it proves anything."""
    bracket = restore_claim_of(problem, record)
    if "identities" in record:
        bracket = bracket._replace(level=from_text(record["level"]))
    return bracket if bracket.lower is None else restore_proof(problem, bracket, record)


def restore_proof(problem: Problem, bracket: Bracket, record: dict[str, Any]) -> Bracket:
    """Undo `write_proof`, and return the bracket with that."""
    reader = reader_for(problem)
    if "identities" in record:
        own = listed_field(record["identities"], "the identities")
        return bracket._replace(identities=[ExactIdentity.restore(each, reader) for each in own])
    sublevel = _restore_sublevel(record["sublevel"], reader) if "sublevel" in record else None
    part = covered_part(problem, sublevel)
    pairs = zip(
        pieces_of(part, bracket.bits) if part else [], listed_field(record["pieces"], "the pieces"), strict=True
    )
    return bracket._replace(sublevel=sublevel, covers=[_restore_cover(piece, own, reader) for piece, own in pairs])


def _texts(numbers: Sequence[Fraction]) -> list[str]:
    return list(map(to_text, numbers))


def _write_box(box: Extent) -> list[list[str]]:
    return list(map(_texts, box))


def _write_constraints(piece: Piece) -> dict[str, Any]:
    """These follow from the problem. They are there so that a few lines of Python can check an identity."""
    own = {"inequalities": piece.inequalities, "equations": piece.equations}
    return {key: list(map(write_sparse, polys)) for key, polys in own.items()}


def _check_constraints(piece: Piece, record: dict[str, Any]) -> None:
    for key, expected in _write_constraints(piece).items():
        if record[key] != expected:
            raise ValueError(f"the {key} of a piece and the problem do not agree")


def _write_cover(piece: Piece, cover: Cover) -> dict[str, Any]:
    tree = [node.written() for node in cover.tree]
    return _write_constraints(piece) | _write_bounding(cover.bounding) | {"tree": tree}


def _write_bounding(bounding: BoundingProof) -> dict[str, Any]:
    own, propagations, box = bounding
    record: dict[str, Any] = {"archimedean": None, "propagations": []}
    if own:
        place = {"box": _write_box(own.box), "axes": list(own.axes), "order": own.order, "reach": str(own.reach)}
        record["archimedean"] = place | own.identity.record()
    for combination, ends in propagations:
        written = [[end.axis, _RELATIONS[end.sign], str(end.sign * end.most)] for end in ends]
        record["propagations"].append({"sum": [[i, str(weight)] for i, weight in combination], "ends": written})
    return record | {"box": box and _write_box(box)}


def _restore_cover(piece: Piece, record: dict[str, Any], reader: Reader) -> Cover:
    _check_constraints(piece, record)
    return Cover(_restore_bounding(record, reader), reader.tree(record["tree"]))


def _restore_sublevel(record: dict[str, Any], reader: Reader) -> Sublevel:
    cuts = [
        (reader.polynomial(cut), None if identity is None else ExactIdentity.restore(identity, reader))
        for cut, identity in listed_field(record["cuts"], "the cuts")
    ]
    return Sublevel(from_text(record["level"]), cuts, _restore_bounding(record, reader))


def _restore_bounding(record: dict[str, Any], reader: Reader) -> BoundingProof:
    own = record["archimedean"]
    archimedean = None if own is None else restore_archimedean(own, reader)
    propagations = [_restore_propagation(each, reader) for each in listed_field(record["propagations"], "the steps")]
    box = None if record["box"] is None else reader.box(record["box"])
    return BoundingProof(archimedean, tuple(propagations), box)


def restore_archimedean(record: dict[str, Any], reader: Reader) -> Archimedean:
    order = reader.count(record["order"], limits.DEGREE)
    reach = to_fmpq(from_text(record["reach"]))
    return Archimedean(
        reader.box(record["box"]), reader.axes(record["axes"]), order, Identity.restore(record, reader), reach
    )


def _restore_propagation(record: dict[str, Any], reader: Reader) -> Propagation:
    pairs = listed_field(record["sum"], "the constraints of a sum")
    combination = [(reader.count(i, limits.ITEMS), to_fmpq(from_text(weight))) for i, weight in pairs]
    ends = []
    for axis, relation, end in listed_field(record["ends"], "the ends"):
        sign = _SIGNS[relation]
        ends.append(PowerBound(reader.axis(axis), sign, 1, sign * to_fmpq(from_text(end))))
    return Propagation(tuple(combination), tuple(ends))
