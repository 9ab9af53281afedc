"""The domain of a problem whose constraints alone say what its set is."""

from dataclasses import dataclass
from typing import NoReturn

from exactub._core.errors import InputError
from exactub._domains.domain import Domain


@dataclass(frozen=True)
class AllSpace(Domain):
    """Users give it, and get it back, as None."""

    n: int

    @property
    def dimension(self) -> int:
        return self.n

    def _make_measure(self) -> NoReturn:
        raise InputError("this needs a domain with a measure; give one, such as 'box' or 'ball'")
