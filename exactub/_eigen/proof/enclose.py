"""The one place where an `Enclosure` is made."""

from collections.abc import Iterable
from dataclasses import InitVar, dataclass

from flint import fmpq

from exactub._core.arrays import Indices, Objects
from exactub._core.numbers import bits_for
from exactub._core.rounding import GUARD, round_decimal
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.split import Labeller, split

_KEY = object()
_SHORT = 4  # an exact eigenvalue is kept whole if it is at most this many times as long as its digits


@dataclass(frozen=True)
class Enclosure:
    """lower ≤ λ_min ≤ the Rayleigh quotient of `vector` ≤ upper, all proved. `lower` may be missing.

    `vector` holds the entries in the rows `members` of the pencil numbered `source`; the others are zero.
    """

    lower: fmpq | None
    upper: fmpq
    source: int
    members: tuple[int, ...]
    vector: tuple[int, ...]
    key: InitVar[object]

    def __post_init__(self, key: object) -> None:
        if key is not _KEY:
            raise TypeError("only Proof.enclose makes an Enclosure")

    def has_digits(self, dps: int) -> bool:
        """Say whether the ends agree to a relative 10^−dps/2, which is at most half a unit of the last digit."""
        return self.lower is not None and bool(2 * (self.upper - self.lower) * 10**dps <= abs(self.upper))


class Proof:
    """Collects what is proved about the smallest eigenvalue of some pencils, in blocks that account for all of them."""

    def __init__(self, pencils: Iterable[Pencil], label: Labeller) -> None:
        self._places: dict[Block, tuple[int, Indices]] = {}
        for source, pencil in enumerate(pencils):
            for members, part in split(pencil, label):
                self._places[Block(part)] = source, members

    @property
    def blocks(self) -> list[Block]:
        return list(self._places)

    def enclose(self, block: Block, vector: Objects, wanted: fmpq | None, dps: int) -> Enclosure:
        """Return the enclosure that a vector of one block and the floors of all blocks prove, rounded outwards.

        The lower end is no higher than `wanted`. There is none if that is None, or if some block has no floor.
        """
        source, members = self._places[block]
        integers = block.integers(vector, 1)
        upper = block.quotient(integers)
        floors = [wanted, *(each.floor for each in self._places)]
        proved = [floor for floor in floors if floor is not None]
        lower = min(proved) if len(proved) == len(floors) else None
        if lower != upper or upper.height_bits() > _SHORT * bits_for(dps + GUARD):
            upper = round_decimal(upper, dps + GUARD, up=True)
            lower = None if lower is None else round_decimal(lower, dps + GUARD, up=False)
        return Enclosure(lower, upper, source, tuple(members.tolist()), tuple(block.original(integers)), _KEY)
