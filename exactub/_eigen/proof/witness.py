"""What a solver may offer to show that a block has no low eigenvalue. All of it is guessed, and none is believed."""

from dataclasses import dataclass

from flint import fmpq

from exactub._core.arrays import Indices, Objects
from exactub._eigen.proof.eliminate import Chooser


@dataclass(frozen=True, eq=False)
class Factor:
    """A − bound·B has a Cholesky factor in integers of `bits` bits, beside the columns of its `kernel`, if any."""

    bound: fmpq
    bits: int
    choose: Chooser
    kernel: Objects | None = None


@dataclass(frozen=True, eq=False)
class Gap:
    """The block's scaled float matrix has no eigenvalue under `level`, once the rows `deleted` are gone.

    The rows `apart` do not meet each other. The witness is of use only if the proved level is above `needed`.
    """

    level: float
    deleted: Indices
    apart: Indices
    choose: Chooser
    needed: fmpq | None = None


@dataclass(frozen=True, eq=False)
class Subspace:
    """The columns of `vectors` span the scaled pencil's eigenvectors under the last `Gap`, and all lie above `bound`.

    `bound` is in the block's own units. `bits` and `choose` factorise the small matrix of Lehmann's argument.
    """

    bound: fmpq
    vectors: Objects
    bits: int
    choose: Chooser


Witness = Factor | Gap | Subspace
