"""A problem, once it has been read."""

from dataclasses import dataclass

from exactub._domains.domain import Domain, measure_of, region_of
from exactub._domains.measure import Measure
from exactub._domains.region import Region
from exactub._poly.polynomial import Polynomial


@dataclass(frozen=True)
class Problem:
    """Minimise, or maximise, f over a domain. The variables of f are the domain's coordinates, in order."""

    f: Polynomial
    domain: Domain
    maximize: bool = False

    @property
    def objective(self) -> Polynomial:
        """The polynomial to minimise."""
        return -self.f if self.maximize else self.f

    @property
    def sense(self) -> str:
        return "max" if self.maximize else "min"

    @property
    def measure(self) -> Measure:
        return measure_of(self.domain)

    @property
    def region(self) -> Region:
        return region_of(self.domain)
