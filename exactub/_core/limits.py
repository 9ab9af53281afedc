"""Limits on size, checked before anything is allocated: FLINT aborts the process when memory runs out."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Protocol

from exactub._core.errors import LimitError
from exactub._core.machine import allowances

BASIS = 2_000_000  # polynomials in a basis
DIRECT_BASIS = 1_000  # the same for method="mpmath"
DENSE_BASIS = 1_800  # and for a domain that has no orthogonal basis in closed form
SYMMETRIC_ROWS = 1_000_000  # of all the blocks of a symmetric problem
EXPANDED_BASIS = 200_000  # up to which the density of one is written out for samples
SYMMETRIC_ORDER = 200
PUSHFORWARD_ORDER = 400
WEIGHTS = 20_000  # of the schmuedgen family
FACES = 20_000  # of a polytope, and simplices in it
HANDELMAN_WORK = 10**8  # sums of two rationals, in the search of that family
CORNERS = 5_000  # of a polygon
DEGREE = 2_000
MOMENT_DEGREE = 10 * DEGREE
TERMS = 1_000_000
VARIABLES = 1_000
ITEMS = 4_000_000  # of a list or matrix that a user passes
DIGITS = 100_000  # dps, and the length of a numerator or denominator
BITS = math.ceil(DIGITS * math.log2(10)) + 1
MOMENT_DIGITS = 10 * DIGITS
VALUE_DIGITS = 100 * DIGITS  # of the exact value of a polynomial
NESTING = 100
OPERATIONS = 100_000  # of a formula
SERIES_TERMS = 4_000_000  # of one approximation
SERIES_WORK = 4 * 10**9  # products of two terms, in making one or in integrating it
NODES = 2 * 10**7  # of the Gauss rules for one part of the domain
RULE_DEGREE = 20_000  # of a function in one angle, where the domain cannot be halved
MINORANT_WORK = 10**13  # the bits of the series for a minorant, times the square of its degree
PATCHES = 2_000  # into which the domain is cut for one term of a formula
ROWS = 20_000  # of a study
COMPARED = 100  # hierarchies in one table
DENSE_STUDY = 4_000  # rows of the dense matrices in the conditioning report
EXPANSION_BITS = 2**31  # all coefficients of one polynomial together
IDENTITY_TERMS = 2 * 10**7  # products of two terms, in one term of a sum-of-squares identity
MOMENTS = 50_000  # of a sum-of-squares relaxation
PRODUCT_WORK = 10**9  # word operations in one product of polynomials
SMALL_MEMORY = 2**26  # bytes that are taken to fit without asking

FLOAT_PROOF_WORK = 10**12  # multiply-adds in the float64 elimination of one block
LONG_PROOF_WORK = 10**10  # the same in long numbers
WORKING_BITS = 4 * BITS  # of any factorisation
KERNEL = 1_500  # rows of a block whose exact kernel is sought
CLUSTER = 256  # eigenvalues refined together

_COUNTED_ORDER = 10**30  # the basis of a higher order is not counted exactly
_WRITTEN_OUT = 10**7  # a larger count is written with an exponent
_FREE_SHARE = 0.9  # of what the process has left, that a call may plan to use
_sharers = 1  # the processes of one study, that draw on the machine's memory together


class Crowded(Exception):
    """The work would fit in memory if this process were alone."""


def share_memory(sharers: int) -> None:
    global _sharers
    _sharers = sharers


def _budget(limit: float, used: int) -> int:
    return max(int(min(limit / 2, _FREE_SHARE * (limit - used))), 0)


def memory() -> int:
    """Return the bytes that one call may plan to use: half of the tightest limit, or less if that much is not free."""
    return min(_budget(each.limit, each.used) for each in allowances())


def fits(size: float) -> bool:
    """Say whether `size` bytes fit. No answer depends on other workers: where they are in the way, raise `Crowded`."""
    if size <= SMALL_MEMORY:
        return True
    if size > memory():
        return False
    if _sharers > 1 and any(size > _budget(each.limit / _sharers, each.used) for each in allowances() if each.shared):
        raise Crowded
    return True


def rough(count: float) -> str:
    """Write a count of any size briefly: 496, 53,130, 2.1e11."""
    if count < _WRITTEN_OUT:
        return f"{round(count):,}"
    exponent, fraction = divmod(math.log10(count), 1)
    mantissa = round(10**fraction, 1)
    return f"1.0e{exponent + 1:.0f}" if mantissa == 10 else f"{mantissa}e{exponent:.0f}"


def digits_in(bits: int) -> int:
    """Return about how many decimal digits this many bits make. The count may be past any float."""
    return bits * 30103 // 100000


def check(count: float, limit: int, what: str, remedy: str) -> None:
    """Raise `LimitError` if `count` is past `limit`. `what` has `{}` where the count goes."""
    if count > limit:
        raise LimitError(f"{what.replace('{}', rough(count))} (limit {rough(limit)}); {remedy}")


def check_bits(bits: int, what: str) -> None:
    """Raise `LimitError` if a number of this length is past the limit on digits."""
    if bits > BITS:
        raise LimitError(f"{what} has about {rough(digits_in(bits))} digits (limit {DIGITS:,}); rescale the problem")


def check_power(bits: int, degree: int) -> None:
    """Raise `LimitError` if a number of this length cannot be put into a polynomial of this degree."""
    check(digits_in(bits * degree), VALUE_DIGITS, "a value has up to {} digits", "round the point")


def check_memory(size: float, what: str, remedy: Callable[[int], str]) -> None:
    """Raise `LimitError` unless `size` bytes fit. `remedy` is told how many bytes would."""
    if not fits(size):
        available = memory()
        raise LimitError(
            f"{what} needs about {rough(size // 10**6)} MB (limit {rough(available // 10**6)} MB, "
            f"at most half of what this process may use); {remedy(available)}"
        )


class _Countable(Protocol):
    @property
    def caps(self) -> Sequence[int | None]: ...

    def count(self, r: int) -> int: ...


def order_that_fits(monomials: _Countable, size: float) -> str:
    """Say which is the highest order whose basis has at most `size` members."""
    r = bisect_right(range(BASIS), size, key=monomials.count) - 1
    return f"the highest order that fits is {r}" if r >= 0 else "lower the degree or the size of f"


def basis_size(monomials: _Countable, r: int, limit: int = BASIS, advice: str = "") -> int:
    """Return the size of the basis of order r, or raise `LimitError` if that is past `limit`."""
    size = monomials.count(min(r, _COUNTED_ORDER))
    if size <= limit:
        return size
    n = len(monomials.caps)
    variables = "1 variable" if n == 1 else f"{n} variables"
    members = f"over {rough(size)}" if r > _COUNTED_ORDER else rough(size)
    raise LimitError(
        f"order {rough(r)} in {variables} needs a basis of {members} polynomials (limit {rough(limit)}); "
        f"{order_that_fits(monomials, limit)}{advice}"
    )


def check_dense(monomials: _Countable, size: int, entry_bytes: int) -> None:
    """Raise `LimitError` unless a dense pencil of `size` rows fits in memory."""
    check_memory(
        entry_bytes * size**2,
        f"a dense pencil of {rough(size)} rows",
        lambda fits: order_that_fits(monomials, math.isqrt(fits // entry_bytes)),
    )
