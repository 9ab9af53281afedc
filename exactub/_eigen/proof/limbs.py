"""Long fixed-point numbers as arrays of short integers, so that BLAS can multiply their matrices without rounding.

Along the first axis, limb i counts 2^(−BITS·i). The value times 2^(BITS·(length − 1)) is the array's integer.
"""

import numpy as np

from exactub._core import arrays
from exactub._core.arrays import Floats, Indices, Objects, as_int

Limbs = Indices

BITS = 20
LARGEST = 1 << BITS  # size of a limb in a factor of a product
EXACT_TERMS = 2**12  # so many products of two limbs add up to at most 2^52, which float64 holds exactly
WIDEST = EXACT_TERMS // 2  # columns of a factor, such that no limb of a product is larger than that

_WORD = 3  # limbs that fit in int64 together
_PAIR_BYTES = 2 * BITS // 8
_CARRIES = 3  # rounds that bring 2^62 down to a limb


def from_integers(integers: Objects, length: int) -> Limbs:
    """Return limbs that are short, but for the first. That one must be under 2^62 in size."""
    # In two's complement and from the low end, five bytes are two limbs. The first limb gets eight bytes more.
    pairs = length // 2
    lift = BITS * (2 * pairs + 1 - length)
    size = _PAIR_BYTES * pairs + 8
    data = b"".join([(int(x) << lift).to_bytes(size, "little", signed=True) for x in integers.flat])
    words = np.ndarray((pairs + 1, integers.size), "<i8", data, strides=(_PAIR_BYTES, size))[::-1]
    limbs = np.empty((2 * pairs + 1, integers.size), dtype=np.int64)
    limbs[0] = words[0]
    limbs[1::2] = words[1:] >> BITS & LARGEST - 1
    limbs[2::2] = words[1:] & LARGEST - 1
    return carried(limbs[:length]).reshape(length, *integers.shape)


def to_integers(limbs: Limbs) -> Objects:
    if len(limbs) == 1:
        return np.asarray(limbs[0], dtype=object)
    if len(limbs) <= _WORD and is_short(limbs):
        word = limbs[0]
        for limb in limbs[1:]:
            word = (word << BITS) + limb
        return np.asarray(word, dtype=object)
    low = min(_WORD * -(-len(limbs) // (2 * _WORD)), len(limbs) - 1)
    return np.asarray((to_integers(limbs[:-low]) << BITS * low) + to_integers(limbs[-low:]))


def is_short(limbs: Limbs) -> bool:
    return bool(limbs.min(initial=0) >= -LARGEST and limbs.max(initial=0) <= LARGEST)


def carried(limbs: Limbs) -> Limbs:
    """Return the same numbers with all limbs but the first short. None may be over 2^62 in size."""
    result = limbs.copy()
    carries = np.empty_like(result[1:])
    for _ in range(_CARRIES):
        np.add(result[1:], LARGEST // 2, out=carries)
        carries >>= BITS
        result[:-1] += carries
        carries <<= BITS
        result[1:] -= carries
    return result


def product(left: Limbs, right: Limbs, length: int | None = None) -> Limbs:
    """Return left·rightᵀ, cut off after `length` limbs or as many as `left` has. The factors must be short.

    If all three have one length, `cut_error` bounds what is cut off.
    """
    length = length or len(left)
    inner = left.shape[2]
    if min(len(left), len(right)) * inner > EXACT_TERMS:
        whole = as_int(arrays.product(to_integers(left), to_integers(right).T))
        return from_integers(whole >> BITS * (len(left) + len(right) - 1 - length), length)
    # Limb s is Σ left[i]·right[s − i]ᵀ. With the limbs side by side, those of `right` reversed, it is one product.
    lefts = _side_by_side(left)
    rights = _side_by_side(right[::-1])
    result = np.empty((length, len(lefts), len(rights)), dtype=np.int64)
    for s in range(length):
        first = max(s + 1 - len(right), 0)
        stop = min(s + 1, len(left))
        partner = (len(right) - 1 - s + first) * inner
        part = lefts[:, first * inner : stop * inner]
        result[s] = part @ rights[:, partner : partner + part.shape[1]].T
    return result


def cut_error(length: int, inner: int) -> int:
    """Bound the error of an entry of a `product`, in units of its last limb.

    For each t ≥ 1, under length·inner products of two limbs are dropped that count LARGEST^−t units each.
    """
    return length * inner * LARGEST


def _side_by_side(limbs: Limbs) -> Floats:
    length, rows, columns = limbs.shape
    return limbs.transpose(1, 0, 2).astype(float, order="C").reshape(rows, length * columns)
