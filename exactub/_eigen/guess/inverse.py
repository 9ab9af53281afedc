"""The inverse of A − σB from a long factor, as an operator whose top eigenvalues float64 can see."""

from functools import cached_property

import numpy as np
from flint import fmpq

from exactub._core.arrays import Floats, Objects, Sparse, bit_lengths, objects, to_floats
from exactub._core.numbers import log2
from exactub._eigen.guess.long_factor import LongFactorisation
from exactub._eigen.guess.refine import Fixed, Products
from exactub._eigen.proof.definite import DIAGONAL_BITS, equilibrate
from exactub._eigen.proof.eliminate import Tree

_FLOAT_BITS = 100  # of a right side, for a solution that is right as a float: the factor's own size takes some


class Inverse:
    """H = Zᵀ·B·Z, for a basis Z in which A − σB is 2^exponent times the identity.

    An eigenvalue h of H is the eigenvalue σ + 2^exponent/h of the pencil. The exponent makes the top h about 1.
    """

    def __init__(self, products: Products, shift: fmpq, tree: Tree, factor: LongFactorisation, bits: int) -> None:
        pencil = products.pencil
        self.products = products
        self.shift = shift
        self.bits = bits
        self._tree = tree
        self._factor = factor
        self._kept = bits // 2 + _FLOAT_BITS
        # The factor F is that of 2^DIAGONAL_BITS·D·(A − σB)·D for D = 2^−halves, so Z is D·F⁻ᵀ·2^stretch.
        halves = equilibrate(Sparse.from_diagonal(pencil.a.diagonal - pencil.b.diagonal * shift), pencil.weights)
        self._halves = halves[:, None]
        self._weights = pencil.weights
        self._stretch = 0
        probe = self.times(Fixed.of(np.random.default_rng(0).standard_normal((pencil.size, 1))), 0)
        self._stretch = -(to_floats(probe.integers)[1] + probe.exponent) // 2

    @property
    def exponent(self) -> int:
        return 2 * self._stretch - DIAGONAL_BITS

    def __call__(self, columns: Floats) -> Floats:
        image = self.times(Fixed.of(columns), 0)
        values, exponent = to_floats(image.integers)
        return np.ldexp(values, exponent + image.exponent)

    def times(self, columns: Fixed, more_bits: int) -> Fixed:
        """Return H·columns, to `more_bits` past the precision of floats."""
        x = self.vectors(columns, more_bits)
        image = self.residuals(self.products.b(x.integers), more_bits)
        return Fixed(image.integers, image.exponent + x.exponent)

    def vectors(self, columns: Fixed, more_bits: int = 0) -> Fixed:
        """Return Z·columns."""
        right = _resized(columns, _FLOAT_BITS + more_bits)
        x = self._factor.backward(self._tree, right.integers)
        top = int(self._halves.max())
        return Fixed(x << top - self._halves, right.exponent + self._stretch - top)

    def residuals(self, residuals: Objects, more_bits: int = 0) -> Fixed:
        """Return Zᵀ·W·residuals, where W has the pencil's weights."""
        weights = self._scaled_weights
        right = _resized(Fixed(residuals * weights.integers, weights.exponent), self._kept + more_bits)
        return Fixed(self._factor.forward(self._tree, right.integers), right.exponent + self._stretch)

    @cached_property
    def _scaled_weights(self) -> Fixed:
        """The diagonal of D·W, as a column."""
        places = [2 * self._kept - log2(weight) for weight in self._weights]
        weights = objects(int((w * fmpq(2) ** p).floor()) for w, p in zip(self._weights, places, strict=True))
        shifts = np.array(places)[:, None] + self._halves
        top = int(shifts.max())
        return Fixed(weights[:, None] << top - shifts, -top)


def _resized(x: Fixed, bits: int) -> Fixed:
    dropped = int(bit_lengths(x.integers).max()) - bits
    return Fixed(x.integers >> dropped if dropped > 0 else x.integers << -dropped, x.exponent + dropped)
