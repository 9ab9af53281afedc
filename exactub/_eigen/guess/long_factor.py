"""Guesses at factors in long fixed point: panels for the proof to check, and solutions with a whole factor."""

import numpy as np
from flint import fmpz

from exactub._core.arrays import Floats, Objects, as_fmpz, as_int, bit_lengths, product
from exactub._eigen.guess.ordering import dense_tree, narrowed
from exactub._eigen.proof import limbs
from exactub._eigen.proof.definite import Recipe
from exactub._eigen.proof.eliminate import Flags, Tree
from exactub._eigen.proof.limbs import Limbs

_WIDTH = 64  # of a panel
_BY_HAND = 16  # rows of a corner that are factorised one by one
_GUARD = 2  # limbs
_QUICK_LIMBS = 400  # up to which a product with a few columns is cheapest limb by limb


class LongPanels:
    """A `Chooser` that takes the pivots as they come, and gives up after `negatives` negative ones."""

    def __init__(self, negatives: int = 0) -> None:
        self._negatives = negatives

    def __call__(self, block: Limbs) -> tuple[Limbs, Flags] | None:
        length, _, width = block.shape
        bits = limbs.BITS * (length - 1)
        # The corner has 2·bits after the point, and its factor has bits. The inverse needs some more.
        places = bits + limbs.BITS * _GUARD
        corner = as_fmpz(limbs.to_integers(limbs.carried(block[:, :width]))) << 2 * places - bits
        found = self._corner(corner, places)
        if found is None:
            return None
        factor, inverse, is_negative = found
        inverse_length = max(limbs_for(int(bit_lengths(inverse).max())), length + _GUARD)
        inverse = limbs.from_integers(as_int(np.where(is_negative[:, None], -inverse, inverse)), inverse_length)
        # With one more limb in front, the block's limbs are short too.
        rest = limbs.carried(np.concatenate([np.zeros_like(block[:1, width:]), block[:, width:]]))
        tail = limbs.carried(limbs.product(rest, inverse, inverse_length + 1))[-length - _GUARD : -_GUARD]
        top = limbs.from_integers(as_int(factor >> places - bits), length)
        self.keep(inverse, tail)
        return np.concatenate([top, tail], axis=1), is_negative

    def keep(self, inverse: Limbs, tail: Limbs) -> None:
        """Only a `LongFactorisation` does."""

    def _corner(self, lower: Objects, places: int) -> tuple[Objects, Objects, Flags] | None:
        """Return F, its inverse, and signs S such that the matrix with this lower triangle is about F·S·Fᵀ.

        F and its inverse have this many binary places, and the matrix has twice as many.
        """
        size = len(lower)
        if size <= _BY_HAND:
            return self._small_corner(lower, places)
        half = size // 2
        if (first := self._corner(lower[:half, :half], places)) is None:
            return None
        signs = np.where(first[2], -1, 1).astype(object)
        signed = product(lower[half:, :half] >> places, first[1].T) >> places
        side = signed * signs
        if (second := self._corner(lower[half:, half:] - product(side, signed.T), places)) is None:
            return None
        inverse_side = -product(second[1], product(side, first[1]) >> places) >> places
        empty = np.zeros((half, size - half), dtype=object)
        factor = np.block([[first[0], empty], [side, second[0]]])
        inverse = np.block([[first[1], empty], [inverse_side, second[1]]])
        return factor, inverse, np.concatenate([first[2], second[2]])

    def _small_corner(self, lower: Objects, places: int) -> tuple[Objects, Objects, Flags] | None:
        size = len(lower)
        signs = np.ones(size, dtype=object)
        # Eliminating beside an identity matrix gives the factor's transpose and S times its inverse at once.
        rows = np.hstack([np.tril(lower).T, np.eye(size, dtype=int).astype(object) << 2 * places])
        for i in range(size):
            span = slice(i, size + i + 1)
            row = rows[i, span] - (rows[:i, i] * signs[:i]).dot(rows[:i, span]) if i else rows[i, span]
            if row[0] < 0:
                signs[i] = -1
                self._negatives -= 1
            if row[0] == 0 or self._negatives < 0:
                return None
            rows[i, span] = row // (fmpz(abs(row[0])).isqrt() * signs[i])
        return rows[:, :size].T, rows[:, size:] * signs[:, None], signs < 0


class LongFactorisation(LongPanels):
    """Keeps the factor F of a positive definite matrix. It solves in integers, with small residuals."""

    def __init__(self) -> None:
        super().__init__()
        self._panels: list[tuple[Floats, Floats]] = []  # the corner's inverse, and the rest

    def keep(self, inverse: Limbs, tail: Limbs) -> None:
        self._panels.append((inverse.astype(float), tail.astype(float)))

    def forward(self, tree: Tree, right: Objects) -> Objects:
        """Return about F⁻¹·right. The rows of the result are in the tree's order."""
        x = self._limbs(right[tree.order])
        for (width, rows), (inverse, tail) in zip(tree.fronts, self._panels, strict=True):
            own = rows[:width]
            x[:, own] = _times(inverse, limbs.carried(x[:, own]), len(inverse) - len(tail) - _GUARD)
            x[:, rows[width:]] -= _times(tail, x[:, own], 0)
        return limbs.to_integers(x)

    def backward(self, tree: Tree, right: Objects) -> Objects:
        """Return about F⁻ᵀ·right, for rows in the tree's order."""
        x = self._limbs(right)
        for (width, rows), (inverse, tail) in zip(tree.fronts[::-1], self._panels[::-1], strict=True):
            own = rows[:width]
            part = limbs.carried(x[:, own] - _times(tail.transpose(0, 2, 1), x[:, rows[width:]], 0))
            x[:, own] = _times(inverse.transpose(0, 2, 1), part, len(inverse) - len(tail) - _GUARD)
        solution = np.empty_like(right)
        solution[tree.order] = limbs.to_integers(x)
        return solution

    def _limbs(self, right: Objects) -> Limbs:
        """Leave room in front for the solution, which grows by at most the root of the condition number."""
        room = len(self._panels[0][1]) // 2 + 1
        return limbs.from_integers(right, limbs_for(int(bit_lengths(right).max())) + room)


def _times(matrix: Floats, x: Limbs, whole: int) -> Limbs:
    """Return matrix·x in short limbs like those of x. The matrix has `whole` + 1 limbs before its point."""
    length, inner, columns = x.shape
    total = whole + length + 1
    if not matrix.size:
        return np.zeros((length, matrix.shape[1], columns), dtype=np.int64)
    if len(matrix) > _QUICK_LIMBS:
        result = limbs.product(matrix.astype(np.int64), x.transpose(0, 2, 1), total)
    else:
        flat = x.transpose(0, 2, 1).astype(float, order="C").reshape(length * columns, inner)
        sums = np.zeros((total * columns, matrix.shape[1]), dtype=np.int64)
        for i, limb in enumerate(matrix[:total]):
            part = flat[: (total - i) * columns]
            sums[i * columns : i * columns + len(part)] += (part @ limb.T).astype(np.int64)
        result = sums.reshape(total, columns, -1).transpose(0, 2, 1)
    return limbs.carried(result)[whole:-1]


def limbs_for(bits: int) -> int:
    return -(-bits // limbs.BITS) + 1


def recipe(tree: Tree, bits: int, choose: LongPanels | None = None) -> Recipe:
    return Recipe(limbs_for(bits), narrowed(tree, _WIDTH), choose or LongPanels())


def dense_recipe(size: int, bits: int) -> Recipe:
    return recipe(dense_tree(size), bits)
