"""The one-variable families from which the orthogonal bases are built.

On each axis, with variable t, the later variables are scaled by σ(t). A basis polynomial is
p[a, k](t)·σ(t)^a·(a basis polynomial of degree a in the scaled later variables), where the p[a, k] of degree k
are orthogonal for the weight σ^2a times the axis's own. docs/architecture.md has the construction.

Multiplying by t and changing a by one are each made of `Step`s, which have two terms and small integer factors.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from flint import fmpq, fmpq_mpoly

from .._eigen.integers import Indices, Objects, objects


@dataclass(frozen=True)
class Step:
    """Takes the polynomial of degree k and parameter g to (low·q + high·q') / (2k + g).

    (low, high) = factors(k, g). q has degree k + `degree`, q' has the family's `stride` more, and both have
    parameter g + `parameter`.
    """

    parameter: int
    degree: int
    factors: Callable[[Indices, Indices], tuple[Any, Any]]


class Axis(ABC):
    """A family p[a, k] with parameter g = `first` + 2a. Where σ = 1 it is not `coupled`, and a is always 0."""

    first: int
    coupled: bool
    stride: ClassVar[int]
    times: ClassVar[tuple[Step, ...]]  # multiplies by the variable in which `expand` writes
    up: ClassVar[tuple[Step, ...]]  # writes p[a, k] in the p[a + 1, ·]
    down: ClassVar[tuple[Step, ...]]  # writes σ²·p[a, k] in the p[a − 1, ·]
    denominator = 1  # the coordinate on this axis is x / denominator

    @property
    def bits(self) -> int:
        """About how many bits each power of the coordinate adds to a coefficient."""
        return 0

    @property
    def even(self) -> bool:
        """Whether the weight is an even function of the coordinate."""
        return False

    def entry_bits(self, r: int, degree: int) -> int:
        """About how many bits this axis adds to an entry of the pencil, for a polynomial of this degree on it."""
        return degree * (2 * len(self.times) * ((r + self.first + degree).bit_length()) + self.bits)

    @abstractmethod
    def expand(self, e: int, m: int) -> dict[int, int]:
        """Return x^e·σ^m as {power: coefficient}."""

    @abstractmethod
    def norms(self, a: int, count: int) -> Objects:
        """Return the means of σ^2a·p[a, k]² under the axis's weight, for k < count."""

    @abstractmethod
    def coefficients(self, a: int, k: int) -> list[fmpq]:
        """Return the coefficients of p[a, k], highest first, of the powers t^k, t^(k − stride), …"""

    @abstractmethod
    def remaining(self, room: fmpq_mpoly, x: fmpq_mpoly) -> fmpq_mpoly:
        """With `room` = s^stride for the scale s of this coordinate x, return the same for the next one."""

    def standard(self, x: fmpq_mpoly) -> fmpq_mpoly:
        """Return the coordinate in standard position."""
        return x


@dataclass(frozen=True)
class Gegenbauer(Axis):
    """The weight (1 − t²)^((g − 1)/2) on [−1, 1], with σ² = 1 − t² if coupled; and x = centre + half·t.

    p[0, k](1) = 1, and p[a + 1, k](1) = p[a, k](1) / (g + 1): that scale keeps the factors of the steps small.
    """

    first: int
    coupled: bool
    centre: int = 0
    half: int = 1
    denominator: int = 1

    stride = 2
    times = (Step(0, -1, lambda k, g: (k, k + g)),)
    up = (Step(2, -2, lambda k, g: (-k * (k - 1), (k + g) * (k + g + 1))),)
    down = (Step(-2, 0, lambda k, g: (1, -1)),)

    @property
    def even(self) -> bool:
        return not self.centre

    @property
    def bits(self) -> int:
        return max(abs(self.centre) + self.half, self.denominator).bit_length() - 1

    def expand(self, e: int, m: int) -> dict[int, int]:
        if self.coupled:
            return {e + 2 * i: (-1) ** i * math.comb(m // 2, i) for i in range(m // 2 + 1)}
        return {
            i: math.comb(e, i) * self.centre ** (e - i) * self.half**i for i in range(0 if self.centre else e, e + 1)
        }

    def norms(self, a: int, count: int) -> Objects:
        g = self.first + 2 * a
        ratios = (fmpq((k + 1) * (2 * k + g), (2 * k + 2 + g) * (k + g)) for k in range(count - 1))
        return np.multiply.accumulate(objects([fmpq(1, math.prod(range(self.first + 1, g + 1))), *ratios]))

    def coefficients(self, a: int, k: int) -> list[fmpq]:
        g = self.first + 2 * a
        below = math.prod(range(g, g + k)) * math.prod(range(self.first + 1, g, 2))
        result = [fmpq(math.prod(range(g, g + 2 * k, 2)), below)]
        for i in range(k, 1, -2):
            result.append(result[-1] * fmpq(-i * (i - 1), (k - i + 2) * (k + i - 2 + g)))
        return result

    def remaining(self, room: fmpq_mpoly, x: fmpq_mpoly) -> fmpq_mpoly:
        return room - x * x if self.coupled else room

    def standard(self, x: fmpq_mpoly) -> fmpq_mpoly:
        return (x * self.denominator - self.centre) / self.half


_RAISE = Step(1, -1, lambda k, g: (-k, k + g))
_LOWER = Step(-1, 0, lambda k, g: (k + g - 1, -k - 1))


@dataclass(frozen=True)
class Jacobi(Axis):
    """The weight (1 − t)^(g − 1) on [0, 1], with σ = 1 − t: p[a, k] is Jacobi's P_k^(g−1, 0)(2t − 1).

    `expand` writes in powers of σ.
    """

    first: int

    coupled = True
    stride = 1
    times = (_RAISE, _LOWER)
    up = (_RAISE, _RAISE)
    down = (_LOWER, _LOWER)

    def expand(self, e: int, m: int) -> dict[int, int]:
        return {m + i: (-1) ** i * math.comb(e, i) for i in range(e + 1)}

    def norms(self, a: int, count: int) -> Objects:
        return objects(fmpq(self.first, 2 * k + self.first + 2 * a) for k in range(count))

    def coefficients(self, a: int, k: int) -> list[fmpq]:
        top = k + self.first + 2 * a - 1
        return [fmpq((-1) ** (k - i) * math.comb(k, i) * math.comb(top + i, i)) for i in range(k, -1, -1)]

    def remaining(self, room: fmpq_mpoly, x: fmpq_mpoly) -> fmpq_mpoly:
        return room - x
