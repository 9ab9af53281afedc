"""The orthogonal basis of a domain that is a product of axes, perhaps after an affine map."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._basis.assemble import Stages, assemble
from exactub._basis.axis import Axis
from exactub._basis.contract import Basis, Integrand, Means, Monomials, Objective
from exactub._basis.dense import by_congruence, by_recurrence, check_dense_size, dense_pencil
from exactub._basis.grading import Grading, gradings
from exactub._core.arrays import Objects, objects
from exactub._core.numbers import to_fmpq, to_matrix
from exactub._core.progress import report
from exactub._eigen.proof.pencil import Pencil
from exactub._poly.algebra import context, substitute
from exactub._poly.polynomial import from_terms
from exactub._poly.terms import monomial


@dataclass(frozen=True)
class Affine:
    """The map y ↦ origin + rows·y, which is one to one."""

    origin: tuple[Fraction, ...]
    rows: tuple[tuple[Fraction, ...], ...]

    @cached_property
    def left_inverse(self) -> list[list[fmpq]]:
        """On a flat image it uses only the first coordinates that fix the others, as the monomials there do."""
        reduced, _ = to_matrix(self.rows).transpose().rref()
        free = [next(j for j, x in enumerate(row) if x) for row in reduced.tolist()]
        inverse = to_matrix(self.rows[j] for j in free).inv().tolist()
        columns = (dict(zip(free, row, strict=True)) for row in inverse)
        return [[own.get(j, fmpq(0)) for j in range(len(self.rows))] for own in columns]

    def __call__(self, y: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
        y = objects(y)
        return [y.dot(objects(map(to_fmpq, row))) + to_fmpq(x) for x, row in zip(self.origin, self.rows, strict=True)]

    def inverse(self, x: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
        moved = objects(x) - objects(map(to_fmpq, self.origin))
        return [moved.dot(objects(row)) for row in self.left_inverse]


@dataclass(frozen=True)
class OrthogonalBasis(Basis):
    """The products φ of the axes' polynomials, each divided by the mean h of φ².

    `placement` maps the standard position, in which the axes are given, onto the domain.
    """

    axes: tuple[Axis, ...]
    r: int
    placement: Affine | None = None

    @property
    def dimension(self) -> int:
        """The number of the domain's coordinates."""
        return len(self.placement.rows if self.placement else self.axes)

    @property
    def affine(self) -> Affine:
        """The placement, or the identity if there is none."""
        if self.placement:
            return self.placement
        n = len(self.axes)
        return Affine((Fraction(0),) * n, tuple(tuple(map(Fraction, monomial(n, j))) for j in range(n)))

    def standard_coordinates(self) -> Sequence[fmpq_mpoly]:
        """Return the coordinate of each axis, as a polynomial in the domain's own."""
        x = context(self.dimension).gens()
        return self.placement.inverse(x) if self.placement else list(x)

    def pencil(self, f: Objective, shared: Stages | None = None) -> Pencil:
        if isinstance(f, Integrand):
            return self._dense_pencil(f.means)
        if self.placement:
            f = substitute(f, self.placement.origin, self.placement.rows)
        return assemble(self.axes, self.r, f, shared)

    def _dense_pencil(self, means: Means) -> Pencil:
        """`means` gives those of the function times monomials, under the weight for which the basis is orthogonal."""
        check_dense_size(Monomials([axis.cap for axis in self.axes]), self.r, self.dimension, means)
        if self.dimension == 1 and self.axes[0].cap is None and self.r > 0:
            a = by_recurrence(replace(self, r=2 * self.r).pencil(from_terms(["x"], {(1,): Fraction(1)})), means)
        else:
            a = by_congruence(self.members(), means)
        return dense_pencil(a, 1 / self.norms())

    @cached_property
    def levels(self) -> list[Grading]:
        """The levels, from the first axis to the last."""
        return list(gradings(self.axes, self.r))[::-1]

    def ends_factor(self, j: int) -> bool:
        """Say whether axis j scales none of the later axes, nor do those before it."""
        return j == len(self.axes) - 1

    def _rooms(self, coordinates: Sequence[fmpq_mpoly]) -> list[fmpq_mpoly]:
        """Return what the earlier axes leave to each."""
        one = coordinates[0] ** 0
        rooms = [one]
        for j, (axis, x) in enumerate(zip(self.axes, coordinates, strict=True)):
            rooms.append(one if self.ends_factor(j) else axis.remaining(rooms[-1], x))
        return rooms

    def _products(self, monic: bool) -> Objects:
        products = objects([fmpq(1)])
        x = context(1).gen(0)
        for axis, level in zip(self.axes[::-1], self.levels[::-1], strict=True):
            own = {
                (a, k): norm / axis.homogeneous(a, k, x, x**0).leading_coefficient() if monic else norm
                for a in range(axis.family(level.a).max() + 1)
                for k, norm in enumerate(axis.norms(a, axis.top(self.r - a) + 1))
            }
            keys = zip(axis.family(level.a).tolist(), level.k.tolist(), strict=True)
            products = products[level.tails] * objects(own[key] for key in keys)
        return products

    def norms(self) -> Objects:
        """Return h for each member; the mean of the member's square is 1/h."""
        return self._products(monic=False)

    def monic_scales(self) -> Objects:
        """Return the factors that turn the members into products of monic polynomials."""
        return self._products(monic=True)

    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        ring = context(self.dimension)
        coordinates = self.standard_coordinates()
        rooms = self._rooms(coordinates)
        # After an axis, `sums` holds the factor, in the variables so far, of each member of the next level.
        sums = {i: ring.constant(c) for i, c in coefficients.items()}
        for j, (axis, level, x) in enumerate(zip(self.axes, self.levels, coordinates, strict=True)):
            groups = _by_family(axis, level, sums)
            norms = {a: axis.norms(a, axis.top(self.r - a) + 1) for a in {a for a, _ in groups}}
            merged: dict[int, fmpq_mpoly] = {}
            for (a, k), members in groups.items():
                report("expanding the density", j, len(self.axes))
                factor = axis.homogeneous(a, k, x, rooms[j]) / norms[a][k]
                for i, tail in zip(members, level.tails[members].tolist(), strict=True):
                    merged[tail] = merged.get(tail, 0) + factor * sums[i]
            sums = merged
        return sums[0]

    def members(self) -> list[fmpq_mpoly]:
        """Return each member in the domain's own coordinates."""
        ring = context(self.dimension)
        coordinates = self.standard_coordinates()
        rooms = self._rooms(coordinates)
        products = [ring.constant(1)]
        for j in reversed(range(len(self.axes))):
            level = self.levels[j]
            tails = products
            products = [ring.constant(0)] * len(level.k)
            for (a, k), own in _by_family(self.axes[j], level, range(len(level.k))).items():
                report("expanding the basis", len(self.axes) - 1 - j, len(self.axes))
                factor = self.axes[j].homogeneous(a, k, coordinates[j], rooms[j])
                for i in own:
                    products[i] = factor * tails[level.tails[i]]
        return [product / norm for product, norm in zip(products, self.norms(), strict=True)]

    def expand(self, g: fmpq_mpoly) -> dict[int, fmpq]:
        """Undo `combine`: return the coefficients of a polynomial of degree at most r, as a function on the domain."""
        # With the last coordinate first in FLINT's order, dividing by a member peels off that coordinate.
        ring = context(len(self.axes))
        y = ring.gens()[::-1]
        rooms = self._rooms(y)
        parts = {0: g.compose(*(self.placement(y) if self.placement else y), ctx=ring)}
        for j in reversed(range(len(self.axes))):
            axis = self.axes[j]
            level = self.levels[j]
            rest = parts
            if axis.cap is not None:  # the next polynomial of the family is zero on the domain
                t = axis.homogeneous(0, 1, y[j], rooms[j])
                zero = t * t / to_fmpq(axis.stretch) - rooms[j] if axis.cap else t
                rest = {tail: part % zero for tail, part in rest.items()}
            groups = _by_family(axis, level, np.flatnonzero(np.isin(level.tails, list(rest))).tolist())
            parts = {}
            for (a, k), members in sorted(groups.items(), reverse=True):
                report("expanding the density", len(self.axes) - 1 - j, len(self.axes))
                member = axis.homogeneous(a, k, y[j], rooms[j])
                for i, tail in zip(members, level.tails[members].tolist(), strict=True):
                    parts[i], rest[tail] = divmod(rest[tail], member)
            parts = {i: part for i, part in parts.items() if not part.is_zero()}
        norms = self.norms()
        return {i: part.leading_coefficient() * norms[i] for i, part in parts.items()}


def _by_family(axis: Axis, level: Grading, members: Iterable[int]) -> dict[tuple[int, int], list[int]]:
    """Group members of a level by their (a, k) on its axis."""
    groups: dict[tuple[int, int], list[int]] = {}
    families = axis.family(level.a)
    for i in members:
        groups.setdefault((int(families[i]), int(level.k[i])), []).append(i)
    return groups
