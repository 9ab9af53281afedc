"""The domain that a list of polynomial constraints describes, if it is one whose moments are known."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, NoReturn

from exactub._core.errors import InputError
from exactub._core.numbers import to_fmpq, to_fraction, to_matrix
from exactub._core.table import shortened
from exactub._domains.ball import Ball, Sphere
from exactub._domains.box import BinaryCube, Box
from exactub._domains.contract import Domain
from exactub._domains.ellipsoid import Ellipsoid, factorise, root_above
from exactub._domains.polytope import Polytope
from exactub._domains.region import Row, value
from exactub._domains.simplex import Simplex
from exactub._poly.polynomial import Polynomial


class Constraint(NamedTuple):
    """g ≥ 0, or g = 0."""

    number: int
    g: Polynomial
    equation: bool

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(
            f"constraint {self.number}, {shortened(str(self.g), 80)} {'=' if self.equation else '>='} 0, is not "
            f"understood: {reason}; the set must be a box, polytope, ball, ellipsoid, sphere or binary cube"
        )

    @property
    def row(self) -> Row:
        n, terms = len(self.g.variables), self.g.terms
        return [terms.get(tuple(int(i == j) for j in range(n)), Fraction(0)) for i in range(-1, n)]

    def quadric(self) -> tuple[tuple[tuple[Fraction, ...], ...], list[Fraction]]:
        """Return Q and c, in the variables that occur, such that the constraint is (x − c)'Q(x − c) ≤ 1, or = 1."""
        axes, terms, n = self.g._used, self.g.terms, len(self.g.variables)
        if self.g.degree > 2:
            self.refuse("its degree is above 2")

        def entry(i: int, j: int) -> Fraction:
            return -terms.get(tuple((k == i) + (k == j) for k in range(n)), Fraction(0)) / (1 if i == j else 2)

        sign = -1 if self.equation and entry(axes[0], axes[0]) < 0 else 1
        matrix = tuple(tuple(sign * entry(i, j) for j in axes) for i in axes)
        if not factorise(matrix, range(len(axes))):
            self.refuse("it does not describe an ellipsoid")
        slopes = [Fraction(sign * self.row[j + 1], 2) for j in axes]
        solved = to_matrix(matrix).solve(to_matrix([x] for x in slopes))
        centre = list(map(to_fraction, solved.entries()))
        if (size := value([sign * self.row[0], *slopes], centre)) <= 0:
            self.refuse("it leaves nothing, or only one point")
        return tuple(tuple(x / size for x in row) for row in matrix), centre


def recognise(constraints: Sequence[Constraint], names: Sequence[str]) -> Domain:
    n = len(names)
    faces: list[tuple[Constraint, Row]] = []
    rounds = []
    for c in constraints:
        if c.g.degree <= 1:
            faces += [(c, c.row), *[(c, [-x for x in c.row])] * c.equation]
            continue
        matrix, centre = c.quadric()
        reach = root_above(1 / matrix[0][0])
        if len(centre) == 1 and reach**2 * matrix[0][0] == 1 and not c.equation:  # an interval, as in 1 − x² ≥ 0
            faces += [
                (c, [reach - sign * centre[0], *(sign * (j == c.g._used[0]) for j in range(n))]) for sign in (1, -1)
            ]
        else:
            rounds.append((c, matrix, centre))
    if any(row[0] < 0 and not any(row[1:]) for _, row in faces):
        raise InputError("the set is empty, as a constraint without variables is false; check the constraints")
    faces = [(c, row) for c, row in faces if any(row[1:])]
    if not rounds:
        return _polytope([row for _, row in faces], names)

    first, matrix, centre = rounds[0]
    signs = [c.g._used[0] for c, q, x in rounds if c.equation and len(q) == q[0][0] == 1 and not x[0]]
    if not faces and len(signs) == len(rounds) and len(set(signs)) == n:
        return BinaryCube(n)
    for other, *shape in rounds[1:]:
        if shape != [matrix, centre] or (other.g._used, other.equation) != (first.g._used, first.equation):
            other.refuse(f"it is curved, and so is constraint {first.number}")
    if len(centre) < n:
        first.refuse(
            "it is curved in only some variables" if len(centre) > 1 else "it is no interval with rational ends"
        )
    inverse = to_matrix(matrix).inv()
    for c, row in faces:
        normal, height = to_matrix([row[1:]]), value(row, centre)
        if height < 0 or to_fmpq(height**2) < (normal * inverse * normal.transpose())[0, 0]:
            c.refuse(f"it cuts the set of constraint {first.number}")
    square = 1 / matrix[0][0]
    even = all(x * square == (i == j) for i, row in enumerate(matrix) for j, x in enumerate(row))
    if not first.equation:
        return Ball(n, centre, radius_squared=square) if even else Ellipsoid(matrix, centre)
    if not even or root_above(square) ** 2 != square:
        first.refuse("it is a surface, but no sphere of rational radius")
    return Sphere(n, centre, root_above(square))


def _polytope(rows: Sequence[Row], names: Sequence[str]) -> Domain:
    if any(sum(map(bool, row[1:])) > 1 for row in rows):
        polytope = Polytope.from_inequalities([[-x for x in row[1:]] for row in rows], [row[0] for row in rows])
        full = len(polytope.vertices) == len(names) + 1 and not polytope._shape.flats
        return Simplex(sorted(polytope.vertices, key=lambda x: x[::-1])) if full else polytope
    sides = []
    for j, name in enumerate(names, 1):
        lows, highs = ([Fraction(-row[0], row[j]) for row in rows if row[j] * sign > 0] for sign in (1, -1))
        if not lows or not highs:
            raise InputError(
                f"the set is unbounded, as nothing bounds {name} from {'above' if lows else 'below'}; add that"
            )
        sides.append((max(lows), min(highs)))
    return Box(sides)
