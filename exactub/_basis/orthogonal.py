"""The orthogonal basis of a domain that is a product of axes, perhaps after an affine map."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from flint import fmpq, fmpq_mat, fmpq_mpoly

from .._eigen.integers import Objects, objects
from .._eigen.pencil import Pencil
from .._numbers import to_fmpq
from .._poly.algebra import context, substitute
from .._poly.polynomial import Polynomial
from .._progress import report
from .assemble import Grading, assemble, gradings
from .axis import Axis
from .contract import Basis


@dataclass(frozen=True)
class Affine:
    """The invertible map y ↦ origin + rows·y."""

    origin: tuple[Fraction, ...]
    rows: tuple[tuple[Fraction, ...], ...]

    def inverse(self, x: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
        moved = objects(x) - objects(map(to_fmpq, self.origin))
        inverse = fmpq_mat([list(map(to_fmpq, row)) for row in self.rows]).inv()
        return [moved.dot(objects(row)) for row in inverse.tolist()]


@dataclass(frozen=True)
class OrthogonalBasis(Basis):
    """The products φ of the axes' polynomials, each divided by the mean of φ².

    `placement` maps the standard position, in which the axes are given, onto the domain.
    """

    axes: tuple[Axis, ...]
    r: int
    placement: Affine | None = None

    def pencil(self, f: Polynomial) -> Pencil:
        if self.placement:
            f = substitute(f, self.placement.origin, self.placement.rows)
        return assemble(self.axes, self.r, f)

    @cached_property
    def _levels(self) -> list[Grading]:
        """The levels, from the first axis to the last."""
        return list(gradings(len(self.axes), self.r))[::-1]

    def monic_scales(self) -> Objects:
        """Return the factors that turn the members into products of monic polynomials."""
        scales = objects([fmpq(1)])
        x = context(1).gen(0)
        for axis, level in zip(self.axes[::-1], self._levels[::-1], strict=True):
            slope = axis.standard(x).leading_coefficient()
            own = {
                (a, k): norm / (axis.coefficients(a, k)[0] * slope**k)
                for a in range(int(level.a.max()) * axis.coupled + 1)
                for k, norm in enumerate(axis.norms(a, self.r + 1 - a))
            }
            keys = zip((level.a * axis.coupled).tolist(), level.k.tolist(), strict=True)
            scales = scales[level.tails] * objects(own[key] for key in keys)
        return scales

    def combine(self, coefficients: Mapping[int, fmpq]) -> fmpq_mpoly:
        ring = context(len(self.axes))
        coordinates = list(ring.gens())
        if self.placement:
            coordinates = self.placement.inverse(coordinates)
        room = ring.constant(1)
        # After an axis, `sums` holds the factor, in the variables so far, of each member of the next level.
        sums: Mapping[int, fmpq_mpoly] = coefficients
        for j, (axis, level, x) in enumerate(zip(self.axes, self._levels, coordinates, strict=True)):
            groups: dict[tuple[int, int], list[int]] = {}
            for i in sums:
                groups.setdefault((int(level.a[i]) * axis.coupled, int(level.k[i])), []).append(i)
            norms = {a: axis.norms(a, self.r + 1 - a) for a in {a for a, _ in groups}}
            t = axis.standard(x)
            merged: dict[int, fmpq_mpoly] = {}
            for (a, k), members in groups.items():
                report("expanding the density", j, len(self.axes))
                factor = _homogeneous(axis, a, k, t, room) / norms[a][k]
                for i, tail in zip(members, level.tails[members].tolist(), strict=True):
                    merged[tail] = merged.get(tail, 0) + factor * sums[i]
            sums, room = merged, axis.remaining(room, t)
        return sums[0]


def _homogeneous(axis: Axis, a: int, k: int, t: fmpq_mpoly, room: fmpq_mpoly) -> fmpq_mpoly:
    """Return s^k·p[a, k](t/s), where s^stride = room."""
    total, power, step = 0 * t, room**0, t**axis.stride
    for c in axis.coefficients(a, k):
        total, power = total * step + c * power, power * room
    return total * t ** (k % axis.stride)
