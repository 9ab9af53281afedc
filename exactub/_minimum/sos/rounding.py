"""From Gram matrices in floating point to an exact identity."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq

from exactub._core.numbers import exact, log2
from exactub._minimum.proof.identity import Axes, Identity, Multiple, SquareSum
from exactub._minimum.sdp.arithmetic import Arithmetic, Array
from exactub._minimum.sdp.operators import Iterate
from exactub._minimum.sos.relaxation import Relaxation

_GUARD_BITS = 12
_DROPPED_SHARE = 16  # the scalars that are left out add up to the loss over this


def rational(x: Any) -> fmpq:
    """Return the exact value of a float, or of the midpoint of a ball."""
    if isinstance(x, float):
        return exact(float(x))
    mantissa, exponent = x.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def identity_of(relaxation: Relaxation, arithmetic: Arithmetic, point: Iterate, loss: fmpq) -> Identity:
    """Round no more finely than a `loss` in the bound needs, in the units of the programme."""
    scale = relaxation.sparsity.f.scale
    largest = max(rational(abs(grams).max()) for grams in point.grams) + 1
    count = sum(grams.size for grams in point.grams)
    bits = max(log2(count * largest / loss), 0) + _GUARD_BITS
    unit = fmpq(2) ** -bits
    tiny = arithmetic.numbers([loss / (_DROPPED_SHARE * count)])[0]
    squares = []
    for blocks, grams in zip(relaxation.blocks, point.grams, strict=True):
        if grams.shape[1] == 1:
            for i in _kept(grams.ravel(), tiny * count):
                block = blocks[i]
                weight = _whole(grams[i, 0, 0], unit) * unit * scale / relaxation.scale_of(block)
                squares.append(SquareSum(weight, block.factors, block.basis))
            continue
        for block, gram in zip(blocks, grams, strict=True):
            if rows := tuple(tuple(_whole(x, unit) for x in row) for row in _root(gram, tiny, arithmetic)):
                squares.append(
                    SquareSum(unit**2 * scale / relaxation.scale_of(block), block.factors, block.basis, rows)
                )
    terms: dict[int, list[tuple[Axes, fmpq]]] = {}
    for (k, axes), multiplier in zip(relaxation.multiples, point.multipliers[1:], strict=True):
        if whole := _whole(multiplier, unit):
            terms.setdefault(k, []).append((axes, whole * unit * scale / relaxation.sparsity.equations[k].scale))
    return Identity(tuple(squares), tuple(Multiple(k, tuple(own)) for k, own in terms.items()))


def _whole(x: Any, unit: fmpq) -> int:
    return int((rational(x) / unit + fmpq(1, 2)).floor())


def _kept(weights: Array, allowed: Any) -> list[int]:
    """Return the places of all but the smallest weights, which add up to what is `allowed`."""
    positive = np.flatnonzero(weights > 0)
    order = positive[np.argsort(weights[positive], kind="stable")]
    return sorted(order[np.cumsum(weights[order]) > allowed].tolist())


def _root(gram: Array, tiny: Any, arithmetic: Arithmetic) -> Iterator[Array]:
    """Yield the rows of a Cholesky factor, with the largest pivot first, until what is left is tiny."""
    rest = gram
    for _ in range(len(gram)):
        diagonal = arithmetic.rounded(rest.diagonal())
        i = int(np.argmax(diagonal))
        if not diagonal[i] > tiny or not abs(arithmetic.rounded(rest[i])).max() <= 2 * diagonal[i]:
            return
        row = arithmetic.rounded(rest[i] / np.sqrt(diagonal[i : i + 1]))
        yield row
        rest = rest - row[:, None] * row
