"""One block of a pencil, and what has been proved about it. Only here does a witness become a fact."""

from functools import cached_property

import numpy as np
from flint import fmpq

from exactub._core.arrays import Objects, as_int
from exactub._eigen.proof.count import Count, count
from exactub._eigen.proof.definite import has_none_under
from exactub._eigen.proof.lehmann import lehmann_holds
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.quotient import quadratic_forms
from exactub._eigen.proof.scaling import Scaled, scale_to_floats
from exactub._eigen.proof.split import refuse
from exactub._eigen.proof.witness import Factor, Gap, Subspace, Witness


class Block:
    """A solver reads copies of the pencil, and offers witnesses whose arrays are copied in turn. Nothing is shared."""

    def __init__(self, pencil: Pencil) -> None:
        self._pencil = pencil
        self._floor: fmpq | None = None
        self._count: Count | None = None  # of the scaled pencil
        self._last_quotient: tuple[Objects, fmpq] | None = None

    @cached_property
    def pencil(self) -> Pencil:
        return self._pencil.copy()

    @cached_property
    def scaled(self) -> Scaled:
        """The pencil in floats. B must be diagonal."""
        return self._scaled.copy()

    @cached_property
    def _scaled(self) -> Scaled:
        if not self._pencil.is_diagonal:
            refuse("a witness in floats was offered for a B that is not diagonal")
        return scale_to_floats(self._pencil)

    @property
    def floor(self) -> fmpq | None:
        """The highest number so far that is proved to be at most every eigenvalue."""
        return self._floor

    def is_at_least(self, bound: fmpq) -> bool:
        return self._floor is not None and bool(bound <= self._floor)

    def integers(self, guess: Objects, axes: int) -> Objects:
        """Return a copy in Python's integers of a vector (one axis) or of columns (two)."""
        array = np.array(guess, dtype=object)
        if array.ndim != axes or len(array) != self._pencil.size or not array.size:
            refuse("a vector has the wrong shape")
        result: Objects = as_int(array)
        return result

    def quotient(self, guess: Objects) -> fmpq:
        """Return the exact Rayleigh quotient of `integers(guess)`, which is at least the smallest eigenvalue."""
        vector = self.integers(guess, 1)
        if self._last_quotient is None or not np.array_equal(vector, self._last_quotient[0]):
            top, under = quadratic_forms(self._pencil, vector)
            if under <= 0:
                refuse("a vector has no positive length")
            self._last_quotient = vector, top / under
        return self._last_quotient[1]

    def offer(self, witness: Witness) -> bool:
        """Check a witness, keep what it proves, and say whether it held."""
        if isinstance(witness, Gap):
            return self._check_gap(witness)
        bound = fmpq(witness.bound)
        holds = self._check_factor(witness, bound) if isinstance(witness, Factor) else self._check_span(witness, bound)
        if holds:
            self._raise_floor(bound)
        return holds

    def _raise_floor(self, bound: fmpq) -> None:
        if not self.is_at_least(bound):
            self._floor = bound

    def _check_factor(self, witness: Factor, bound: fmpq) -> bool:
        kernel = None if witness.kernel is None else self.integers(witness.kernel, 2)
        return has_none_under(self._pencil, bound, int(witness.bits), witness.choose, kernel)

    def _check_gap(self, witness: Gap) -> bool:
        found = count(self._scaled, float(witness.level), witness.deleted, witness.apart, witness.choose)
        if found is None or (witness.needed is not None and found.level <= witness.needed):
            return False
        if found.most == 0:
            self._raise_floor(self._scaled.to_original(found.level))
        else:
            self._count = found
        return True

    def _check_span(self, witness: Subspace, bound: fmpq) -> bool:
        if self._count is None:
            return False
        vectors = self.integers(witness.vectors, 2)
        level = self._scaled.from_original(bound)
        return lehmann_holds(self._scaled.pencil, self._count, vectors, level, int(witness.bits), witness.choose)
