"""The domain that a list of polynomial constraints describes, if it is one whose moments are known."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, NoReturn

from exactub._core.errors import InputError, shortened
from exactub._core.groups import linked_groups
from exactub._core.numbers import to_fmpq, to_fraction, to_matrix
from exactub._domains.domain import Domain, region_of
from exactub._domains.geometry.points import Matrix, Row, height
from exactub._domains.sets.ball import Ball, Sphere
from exactub._domains.sets.binary import SIGNS, BinaryCube
from exactub._domains.sets.box import Box
from exactub._domains.sets.ellipsoid import Ellipsoid, is_positive_definite
from exactub._domains.sets.polytope import Polytope
from exactub._domains.sets.product import Product
from exactub._domains.sets.round import diagonal, rational_root
from exactub._domains.sets.simplex import Simplex
from exactub._poly.names import listed
from exactub._poly.polynomial import Polynomial, from_terms, used_axes
from exactub._poly.terms import monomial

KNOWN_SETS = (
    "the set must be a box, polytope, ball, ellipsoid, sphere or binary cube, a p-norm ball or shell in an orthant, "
    "lie between graphs of rational polynomials, or be a product of these. "
    "Give any other by its Moments; minimize takes it as it is"
)
_QUOTED = 80  # characters of a constraint


class Constraint(NamedTuple):
    """g ≥ 0, or g = 0."""

    number: int
    g: Polynomial
    equation: bool

    def refuse(self, reason: str) -> NoReturn:
        sign = "=" if self.equation else ">="
        raise InputError(
            f"constraint {self.number}, {shortened(str(self.g), _QUOTED)} {sign} 0, is not understood: {reason}; "
            f"{KNOWN_SETS}"
        )

    @property
    def row(self) -> Row:
        """The part of g of degree at most 1."""
        n = len(self.g.variables)
        terms = self.g.terms
        return [terms.get(powers, Fraction(0)) for powers in (monomial(n), *(monomial(n, j) for j in range(n)))]


class _Face(NamedTuple):
    source: Constraint
    row: Row


class _Quadric(NamedTuple):
    """(x − centre)'Q(x − centre) ≤ 1, or = 1, in the variables `axes`."""

    source: Constraint
    axes: list[int]
    matrix: Matrix
    centre: list[Fraction]

    @property
    def description(self) -> tuple[object, ...]:
        return self.source.equation, self.axes, self.matrix, self.centre

    @property
    def ends(self) -> tuple[Fraction, Fraction] | None:
        """The two solutions of the equation, if it is in one variable and they are rational."""
        reach = rational_root(1 / self.matrix[0][0])
        if reach is None or len(self.axes) > 1:
            return None
        return self.centre[0] - reach, self.centre[0] + reach


class _Mixed(Exception):
    """The constraints describe no single set, but may describe a product."""

    def __init__(self, constraint: Constraint, reason: str) -> None:
        self.constraint = constraint
        self.reason = reason


def unbounded_side(name: str, side: str) -> InputError:
    return InputError(
        f"the set is unbounded, as nothing bounds {name} from {side}; add that, or use Exponential(n) or Gaussian(n)"
    )


def unlinked_variables(constraints: Sequence[Constraint]) -> list[list[int]]:
    """Return the variables in groups that no constraint links, each in order, and the groups by their first."""
    holders: list[list[int]] = [[] for _ in constraints[0].g.variables]
    for i, constraint in enumerate(constraints):
        for j in used_axes(constraint.g):
            holders[j].append(i)
    return linked_groups(holders)


def recognise(constraints: Sequence[Constraint], names: Sequence[str]) -> Domain:
    """Return one set if the constraints describe one, and else a product of sets in runs of variables."""
    try:
        return _one_set(constraints, names)
    except _Mixed as mixed:
        groups = unlinked_variables(constraints)
        if len(groups) == 1:
            mixed.constraint.refuse(mixed.reason)
        if [j for group in groups for j in group] != list(range(len(names))):
            order = listed([names[j] for group in groups for j in group])
            mixed.constraint.refuse(f"the set is a product only with the variables in the order {order}")
    return Product([recognise(_restricted(constraints, group), [names[j] for j in group]) for group in groups])


def _restricted(constraints: Sequence[Constraint], axes: list[int]) -> list[Constraint]:
    own = []
    for constraint in constraints:
        g = constraint.g
        if set(used_axes(g)) & set(axes):
            terms = {tuple(powers[j] for j in axes): c for powers, c in g.terms.items()}
            own.append(constraint._replace(g=from_terms([g.variables[j] for j in axes], terms)))
    return own


def _one_set(constraints: Sequence[Constraint], names: Sequence[str]) -> Domain:
    faces: list[_Face] = []
    quadrics: list[_Quadric] = []
    for constraint in constraints:
        if constraint.g.degree <= 1:
            faces.append(_Face(constraint, constraint.row))
            if constraint.equation:
                faces.append(_Face(constraint, [-x for x in constraint.row]))
            continue
        quadric = _quadric(constraint)
        if quadric.ends and not constraint.equation:  # an interval, such as 1 − x² ≥ 0
            lo, hi = quadric.ends
            axis = monomial(len(names), quadric.axes[0])
            faces += [_Face(constraint, [-lo, *axis]), _Face(constraint, [hi, *(-x for x in axis)])]
        else:
            quadrics.append(quadric)
    if any(row[0] < 0 and not any(row[1:]) for _, row in faces):
        raise InputError("the set is empty, as a constraint without variables is false; check the constraints")
    faces = [face for face in faces if any(face.row[1:])]
    if not quadrics:
        return _flat_sided([face.row for face in faces], names)
    values = {quadric.ends for quadric in quadrics}
    is_cube = len(values) == 1 and None not in values and len({q.axes[0] for q in quadrics}) == len(names)
    if is_cube and not faces and (len(names) > 1 or values == {SIGNS}):  # other pairs of points are spheres
        return BinaryCube(len(names), *values)
    return _curved(quadrics, faces, len(names))


def _quadric(constraint: Constraint) -> _Quadric:
    g = constraint.g
    if g.degree > 2:
        constraint.refuse("its degree is above 2")
    axes = used_axes(g)
    terms = g.terms

    def entry(i: int, j: int) -> Fraction:
        coefficient = -terms.get(monomial(len(g.variables), i, j), Fraction(0))
        return coefficient if i == j else coefficient / 2

    sign = -1 if constraint.equation and entry(axes[0], axes[0]) < 0 else 1
    matrix = tuple(tuple(sign * entry(i, j) for j in axes) for i in axes)
    if not is_positive_definite(matrix):
        constraint.refuse("it does not describe an ellipsoid")
    constant, *slopes = (sign * x for x in constraint.row)
    halves = [Fraction(slopes[j], 2) for j in axes]
    centre = list(map(to_fraction, to_matrix(matrix).solve(to_matrix([x] for x in halves)).entries()))
    size = height([constant, *halves], centre)  # the value of ±g at the centre
    if size <= 0:
        constraint.refuse("it leaves nothing, or only one point")
    return _Quadric(constraint, axes, tuple(tuple(x / size for x in row) for row in matrix), centre)


def _curved(quadrics: Sequence[_Quadric], faces: Sequence[_Face], n: int) -> Domain:
    first, _, matrix, centre = quadrics[0]
    for other in quadrics[1:]:
        if other.description != quadrics[0].description:
            raise _Mixed(other.source, f"it is curved, and so is constraint {first.number}")
    if 1 < len(centre) < n:
        raise _Mixed(first, "it is curved in only some variables")
    if len(centre) < n:
        raise _Mixed(first, "it is no interval with rational ends")
    inverse = to_matrix(matrix).inv()
    for source, row in faces:
        normal = to_matrix([row[1:]])
        clearance = height(row, centre)
        if clearance < 0 or to_fmpq(clearance**2) < (normal * inverse * normal.transpose())[0, 0]:
            source.refuse(f"it cuts the set of constraint {first.number}")
    square = 1 / matrix[0][0]
    is_even = matrix == diagonal(matrix[0][0], n)
    if not first.equation:
        return Ball(n, centre, radius_squared=square) if is_even else Ellipsoid(matrix, centre)
    if not is_even:
        first.refuse("it is a surface, but no sphere")
    return Sphere(n, centre, radius_squared=square)


def _flat_sided(rows: Sequence[Row], names: Sequence[str]) -> Domain:
    if all(sum(1 for x in row[1:] if x) == 1 for row in rows):
        return _box(rows, names)
    polytope = Polytope.from_inequalities([[-x for x in row[1:]] for row in rows], [row[0] for row in rows])
    if len(polytope.vertices) == len(names) + 1 and not region_of(polytope).equations:
        return Simplex(sorted(polytope.vertices, key=lambda x: x[::-1]))  # the standard simplex has this order
    return polytope


def _box(rows: Sequence[Row], names: Sequence[str]) -> Box:
    sides = []
    for j, name in enumerate(names, 1):
        lows = [Fraction(-row[0], row[j]) for row in rows if row[j] > 0]
        highs = [Fraction(-row[0], row[j]) for row in rows if row[j] < 0]
        if not lows or not highs:
            raise unbounded_side(name, "above" if lows else "below")
        sides.append((max(lows), min(highs)))
    return Box(sides)
