"""The public face of a domain, and the two doors to what is behind it."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import exactub
from exactub._core.arrays import Floats
from exactub._core.errors import InputError
from exactub._core.pickling import Pickled
from exactub._core.progress import entry_point
from exactub._core.reading.rationals import one_float_warning
from exactub._domains.geometry.points import Point, read_point
from exactub._domains.geometry.region import Region
from exactub._domains.measure import Measure


class Domain(Pickled, ABC):
    """A closed set with a measure. Domains are frozen, hashable values."""

    _tag: ClassVar[str]  # its type in stored files

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of coordinates."""

    @property
    def _arguments(self) -> dict[str, Any]:
        """The stored fields, which are keywords of the constructor: ints, reals, domains, and tuples of them."""
        return {name: getattr(self, name) for name in self._pickled}

    @abstractmethod
    def _make_measure(self) -> Measure: ...

    @cached_property
    def _measure(self) -> Measure:
        return self._make_measure()

    @entry_point
    def contains(self, point: Any) -> bool:
        """Say, exactly, whether a point is in the set. The boundary belongs to it."""
        with one_float_warning():
            x = read_point(point, "the point", self.dimension)
        return self._contains(x)

    def _contains(self, x: Point) -> bool:
        return region_of(self).contains(x)

    @entry_point
    def sample(self, size: int, rng: Any = None) -> Floats:
        """Return random points of the domain's own measure, in an array of shape (size, n).

        `rng` is a seed or a NumPy generator. The measure is uniform unless the domain was given another.
        """
        points: Floats = self._sampler.sample(size, rng)
        return points

    @cached_property
    def _sampler(self) -> Any:
        from exactub._domains.sampling.rejection import plain_sampler  # checking a certificate needs none of it

        domain = self._sampled()
        region_of(domain)
        return plain_sampler(domain._measure)

    def _sampled(self) -> "Domain":
        """Return the domain itself, or a rational one inside it that floats cannot tell from it."""
        return self

    # A product is itself a domain, so its class is taken from the package, which loads it on first use.
    def __mul__(self, other: Any) -> "Domain":
        return exactub.Product([self, other]) if isinstance(other, Domain | list | tuple) else NotImplemented

    def __rmul__(self, other: Any) -> "Domain":
        return exactub.Product([other, self]) if isinstance(other, list | tuple) else NotImplemented

    def _set(self, **fields: Any) -> None:
        """Fill in the fields of the frozen value, in its constructor."""
        vars(self).update(fields)


def measure_of(domain: Domain) -> Measure:
    return domain._measure


def region_of(domain: Domain) -> Region:
    """Return the points of a domain, or raise `InputError` if they are not known."""
    region = domain._measure.support
    if region is None:
        raise InputError(f"{domain!r} is known only by its moments, and this needs its points; use another domain")
    return region
