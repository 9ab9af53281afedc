"""Inverse iteration in long integers, for spectra that float64 cannot resolve.

A shift σ is moved up to λ_min from below. Each factorisation of A − σB is offered to the block as a witness, and its
inverse magnifies the spectrum near σ, so no gap is needed and multiplicity does not matter.
"""

import numpy as np
from flint import fmpq, fmpz

from exactub._core.arrays import Floats, Objects, as_fmpz, as_int, bit_lengths, from_floats, to_floats
from exactub._core.numbers import log2
from exactub._core.progress import report
from exactub._eigen.guess.factor import IntegerFactor
from exactub._eigen.guess.solver import Solver
from exactub._eigen.guess.spectrum import lanczos
from exactub._eigen.proof.block import Block
from exactub._eigen.proof.definite import equilibrate, fixed_point
from exactub._eigen.proof.pencil import Pencil
from exactub._eigen.proof.witness import Factor

_FLOAT_BITS = 60  # with which a float vector is taken into integers
_LANCZOS_STEPS = 40
_WORTHWHILE = 2**16  # the least gain of a power step
_SPARE_BITS = 8  # of a vector past the factor's, and of a shift past its distance
_LEAST_BITS = 64
_FIRST_STRIDE = 4  # bits by which the distance grows after a failure; the stride doubles
_CAUTION = 8  # the next shift stays this many times the expected error away


class _Inverse:
    """The operator U⁻ᵀBU⁻¹, up to a power of two, where UᵀU ≈ A − σB. Its eigenvalues go as 1/(λ − σ)."""

    def __init__(self, pencil: Pencil, shift: fmpq, factor: IntegerFactor) -> None:
        self._factor = factor
        self.shift = shift
        self.bits = factor.bits
        self._halves = equilibrate(*pencil.shifted(shift))
        excess = int((equilibrate(pencil.b, pencil.weights) - self._halves).max())
        self._b = fixed_point(pencil.b, pencil.weights, self._halves + excess, 2 * self.bits)

    def __call__(self, x: Objects) -> Objects:
        return self._factor.solve_transposed(self._b @ self._factor.solve(x) >> 2 * self.bits)

    def _integers(self, x: Floats) -> Objects:
        result: Objects = as_fmpz(from_floats(x, _FLOAT_BITS)) << max(self.bits - _FLOAT_BITS, 0)
        return result

    def top(self, start: Floats) -> tuple[Objects, fmpq]:
        """Return an eigenvector of the pencil for the top eigenvalue here, and the relative residual."""
        _, unit = to_floats(self(self._integers(start / np.abs(start).max())))

        def apply(x: Floats) -> Floats:
            image, exponent = to_floats(self(self._integers(x)))
            return np.ldexp(image, exponent - unit)

        x = self._integers(lanczos(apply, start, _LANCZOS_STEPS)[1])
        # Power steps in full precision take over where floats end, for as long as they gain quickly.
        previous = fmpq(1)
        while True:
            image = self(x)
            squared_sine = 1 - fmpq(x.dot(image) ** 2, x.dot(x) * image.dot(image))
            residual = fmpq(2) ** max(log2(squared_sine + fmpq(4) ** -self.bits) // 2 + 1, -self.bits)
            x = image >> max(int(bit_lengths(image).max()) - self.bits - _SPARE_BITS, 0)
            if residual * _WORTHWHILE > previous:
                return as_int(self._factor.solve(x)) << self._halves.max() - self._halves, residual
            previous = residual


class Zoom(Solver):
    """Holds a shift under λ_min and a vector whose Rayleigh quotient is above it, and closes the two."""

    def __init__(self, block: Block, near: fmpq | None = None, distance: fmpq | None = None) -> None:
        """Start from a guess that λ_min is within `distance` of `near`."""
        super().__init__(block)
        self._rng = np.random.default_rng(0)
        self._vector = np.zeros(self.pencil.size, dtype=object)
        self._vector[0] = 1
        self._upper = block.quotient(self._vector)
        self._near = self.estimate if near is None else near
        self._distance = self.spread if distance is None else distance
        self._shift: fmpq | None = None
        self._inverse: _Inverse | None = None

    def vector(self, tolerance: fmpq) -> Objects:
        rounds = 0
        while self._shift is None or self._upper - self._shift > tolerance / 4:
            rounds += 1
            report("raising the precision", rounds)
            if self._inverse is None:
                self._raise_shift(tolerance)
            else:
                self._lower_ceiling(self._inverse)
        return self._vector

    def argue(self, bound: fmpq, tolerance: fmpq) -> None:
        if bound < self._upper and not self.block.is_at_least(bound):
            super().argue(bound, tolerance)

    def _raise_shift(self, tolerance: fmpq) -> None:
        """Factorise at the guessed distance under the guessed eigenvalue, or further down if that fails."""
        closest = tolerance / 8
        distance = max(self._distance, closest)
        stride = _FIRST_STRIDE
        while True:
            if self._shift is not None:
                distance = min(distance, (self._near - self._shift) / 2)
            unit = fmpq(2) ** (log2(distance) - _SPARE_BITS)
            shift = ((self._near - distance) / unit).floor() * unit
            # Twice the bits that this factorisation needs let the next one come twice as many digits closer.
            needed = self.bits(distance, shift)
            bits = max(needed, min(2 * needed, self.bits(closest, shift)), _LEAST_BITS)
            factor = IntegerFactor(bits)
            if self.block.offer(Factor(shift, bits, factor)):
                self._shift = shift
                self._inverse = _Inverse(self.pencil, shift, factor)
                self.working_bits = max(self.working_bits, bits)
                return
            self._near = shift + unit
            distance *= fmpz(2) ** stride
            stride *= 2

    def _lower_ceiling(self, inverse: _Inverse) -> None:
        """Use the last factorisation for a better vector, and guess how far its quotient is from λ_min."""
        vector, residual = inverse.top(self._rng.standard_normal(self.pencil.size))
        quotient = self.block.quotient(vector)
        if quotient < self._upper:
            self._vector = vector
            self._upper = quotient
        self._near = self._upper
        noise = self.spread * fmpq(2) ** (self.bits(self.spread, self._near) - inverse.bits)
        self._distance = max((self._near - inverse.shift) * residual * _CAUTION, noise)
        self._inverse = None
