"""Inverse iteration in long integers, for spectra that float64 cannot resolve.

A shift σ is moved up to λ_min from below. Each factorisation of A − σB that succeeds proves σ < λ_min, and its
inverse magnifies the spectrum near σ, so no gap is needed and multiplicity does not matter.
"""

import numpy as np
from flint import fmpq, fmpz

from exactub._core.arrays import Floats, Objects, as_fmpz, as_int, bit_lengths, from_floats, to_floats
from exactub._core.numbers import exact, log2
from exactub._core.progress import report
from exactub._eigen.guess.factor import IntegerFactor
from exactub._eigen.guess.solver import Solver
from exactub._eigen.guess.spectrum import lanczos
from exactub._eigen.proof import prove
from exactub._eigen.proof.pencil import Pencil


class _Inverse:
    """The operator U⁻ᵀBU⁻¹, up to a power of two, where UᵀU ≈ A − σB. Its eigenvalues go as 1/(λ − σ)."""

    def __init__(self, pencil: Pencil, shift: fmpq, factor: IntegerFactor) -> None:
        self._factor, self.bits = factor, factor.bits
        self._halves = prove.equilibrate(*pencil.shifted(shift))
        excess = int((prove.equilibrate(pencil.b, pencil.weights) - self._halves).max())
        self._b = prove.fixed_point(pencil.b, pencil.weights, self._halves + excess, 2 * self.bits)

    def __call__(self, x: Objects) -> Objects:
        return self._factor.solve_transposed(self._b @ self._factor.solve(x) >> 2 * self.bits)

    def top(self, start: Floats) -> tuple[Objects, fmpq]:
        """Return an eigenvector of the pencil for the top eigenvalue here, and the relative residual."""
        lift = max(self.bits - 60, 0)
        unit = to_floats(self(as_fmpz(from_floats(start / np.abs(start).max(), 60)) << lift))[1]

        def apply(x: Floats) -> Floats:
            image, exponent = to_floats(self(as_fmpz(from_floats(x, 60)) << lift))
            return np.ldexp(image, exponent - unit)

        x = as_fmpz(from_floats(lanczos(apply, start, 40)[1], 60)) << lift
        # Power steps in full precision take over where floats end, for as long as they gain quickly.
        residual = fmpq(1)
        while True:
            image = self(x)
            squared_sine = 1 - fmpq(x.dot(image) ** 2, x.dot(x) * image.dot(image))
            previous, residual = (
                residual,
                fmpq(2) ** max(log2(squared_sine + fmpq(4) ** -self.bits) // 2 + 1, -self.bits),
            )
            x = image >> max(int(bit_lengths(image).max()) - self.bits - 8, 0)
            if residual * 2**16 > previous:
                return as_int(self._factor.solve(x)) << self._halves.max() - self._halves, residual


class Zoom(Solver):
    """Holds a proved `floor` under λ_min and a vector whose Rayleigh quotient is above it, and closes the two."""

    def __init__(self, pencil: Pencil, near: fmpq | None = None, distance: fmpq | None = None) -> None:
        """Start from a guess that λ_min is within `distance` of `near`."""
        super().__init__(pencil)
        self._rng = np.random.default_rng(0)
        self._vector = np.zeros(pencil.size, dtype=object)
        self._vector[0] = 1
        self._upper = prove.rayleigh_quotient(pencil, self._vector)
        self._near = self.estimate if near is None else near
        self._distance = self.spread if distance is None else distance
        self._floor: fmpq | None = None
        self._inverse: _Inverse | None = None

    def vector(self, tolerance: fmpq) -> Objects:
        rounds = 0
        while self._floor is None or self._upper - self._floor > tolerance / 4:
            report("raising the precision", rounds := rounds + 1)
            if self._inverse is None:
                self._raise_floor(tolerance)
            else:
                self._lower_ceiling(self._inverse)
        return self._vector

    def is_above(self, bound: fmpq, tolerance: fmpq) -> bool:
        if self._floor is not None and bound <= self._floor:
            return True
        return bool(bound < self._upper) and super().is_above(bound, tolerance)

    def _raise_floor(self, tolerance: fmpq) -> None:
        """Factorise at the guessed distance under the guessed eigenvalue, or further down if that fails."""
        distance, stride = max(self._distance, tolerance / 8), 4
        while True:
            if self._floor is not None and 2 * distance > self._near - self._floor:
                distance = (self._near - self._floor) / 2
            unit = fmpq(2) ** (log2(distance) - 8)
            shift = ((self._near - distance) / unit).floor() * unit
            # Twice the bits that this factorisation needs let the next one come twice as many digits closer.
            needed = self.bits(distance, shift)
            bits = max(needed, min(2 * needed, self.bits(tolerance / 8, shift)), 64)
            factor = IntegerFactor(bits)
            if prove.is_below(self.pencil, shift, bits, factor):
                self._floor, self._inverse = shift, _Inverse(self.pencil, shift, factor)
                self.working_bits = max(self.working_bits, bits)
                return
            self._near, distance, stride = shift + unit, distance * fmpz(2) ** stride, 2 * stride

    def _lower_ceiling(self, inverse: _Inverse) -> None:
        """Use the last factorisation for a better vector, and guess how far its quotient is from λ_min."""
        vector, residual = inverse.top(self._rng.standard_normal(self.pencil.size))
        quotient = prove.rayleigh_quotient(self.pencil, vector)
        if quotient < self._upper:
            self._vector, self._upper = vector, quotient
        self._near = self._upper
        noise = self.spread * fmpq(2) ** (self.bits(self.spread, self._near) - inverse.bits)
        self._distance = max((self._near - self._floor) * residual * exact(8.0), noise)
        self._inverse = None
