"""Gauss rules in balls, for the weight of an axis.

The weight is (1 − u)^α·(1 + u)^β on [−1, 1], and u = cos θ. If α and β are halves of whole numbers, it is a polynomial
times one of four weights whose nodes are those of Legendre or Chebyshev.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from exactub._basis.axis import Bounded


class Rule(NamedTuple):
    """The weights are positive, and add up to 1. If α = β, the rule is symmetric about 0."""

    nodes: list[arb]
    weights: list[arb]


def has_rule(axis: Bounded) -> bool:
    return all(exponent.denominator <= 2 for exponent in axis.exponents())


def rule_size(axis: Bounded, degree: int) -> int:
    """Return the number of nodes in the rule of this degree."""
    if axis.cap is not None:
        return axis.cap + 1
    return (degree + sum(map(math.ceil, axis.exponents()))) // 2 + 1


def gauss_rule(axis: Bounded, degree: int) -> Rule:
    """Return a rule that gives the exact mean of every polynomial in u of at most this degree, at FLINT's precision."""
    if axis.cap is not None:
        nodes = [arb(1), arb(-1)] if axis.cap else [arb(0)]
        return Rule(nodes, [arb(1) / len(nodes)] * len(nodes))
    alpha, beta = axis.exponents()
    nodes, weights = _plain_rule(alpha, beta, rule_size(axis, degree))
    for i, u in enumerate(nodes):
        weights[i] *= (1 - u) ** math.ceil(alpha) * (1 + u) ** math.ceil(beta)
    total = sum(weights, arb(0))
    return Rule(nodes, [weight / total for weight in weights])


def _plain_rule(alpha: Fraction, beta: Fraction, n: int) -> tuple[list[arb], list[arb]]:
    """Return Gauss's n nodes and a multiple of his weights, with 0 for a whole exponent and −1/2 for any other."""
    if alpha.denominator == beta.denominator == 2:
        return [arb.cos_pi_fmpq(fmpq(2 * i + 1, 2 * n)) for i in range(n)], [arb(1)] * n
    if alpha.denominator == beta.denominator:
        nodes, weights = _legendre_half(n)
        return nodes + [-u for u in nodes[: n // 2]], weights + weights[: n // 2]
    # With u = ±(1 − 2v²), the weight (1 ∓ u)^−1/2 becomes a constant for v in [0, 1].
    roots, weights = _legendre_half(2 * n)
    sign = 1 if alpha.denominator == 2 else -1
    return [sign * (1 - 2 * v * v) for v in roots], weights


def _legendre_half(n: int) -> tuple[list[arb], list[arb]]:
    """Return the roots of Legendre's P_n that are not negative, from the largest on, and their weights."""
    pairs = [arb.legendre_p_root(n, k, weight=True) for k in range((n + 1) // 2)]
    return [root for root, _ in pairs], [weight for _, weight in pairs]
