"""Exact moments, integrals and moment matrices."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import mpmath
import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from . import _limits as limits
from ._basis.contract import graded_exponents
from ._basis.monomial import MonomialBasis
from ._domains.catalog import read_domain
from ._errors import InputError, LimitError, quote
from ._numbers import bits_for, exact, mp_context, read_choice, read_dps, read_integer, to_fmpq, to_mpf, to_sympy
from ._poly.polynomial import Exponents, Polynomial
from ._poly.read import read_exponents
from ._problem import Problem, read_problem


def moment(domain: Any, exponents: Any) -> Any:
    """Return the integral of a monomial over a domain, as an exact SymPy number.

    A domain given by name has one dimension for each exponent.

    Examples
    --------
    >>> moment("ball", (2, 4))
    pi/64
    """
    powers = read_exponents(exponents, "the exponents")
    region = read_domain(domain, len(powers))
    if len(powers) != region.dimension:
        raise InputError(
            f"{quote(region)} needs {region.dimension} exponents, one for each variable, not {len(powers)}"
        )
    limits.check(sum(powers), 10 * limits.DEGREE, "the monomial has degree {}", "lower the exponents")
    return _times_mass(region._means([powers])[0], *region._mass)


def integrate(f: Any, domain: Any, *, variables: Any = None) -> Any:
    """Return the integral of a polynomial over a domain, as an exact SymPy number.

    The arguments are those of `exactub.bound`.

    Examples
    --------
    >>> integrate("x^2 + y^2 + z^2", "ball")
    4*pi/5
    """
    problem = read_problem(f, domain, variables)
    terms = problem.f.terms
    means = zip(terms.values(), problem.domain._means(list(terms)), strict=True)
    return _times_mass(sum((to_fmpq(c) * mean for c, mean in means), fmpq(0)), *problem.domain._mass)


def _times_mass(mean: fmpq, mass: fmpq, pi_power: int) -> Any:
    import sympy

    return to_sympy(mean * mass) * sympy.pi**pi_power


@dataclass(frozen=True, eq=False, repr=False)
class Matrices:
    """The exact pencil of a problem: (∫ f·p·q) = factor·A and (∫ p·q) = factor·B over the basis.

    Attributes
    ----------
    A, B : flint.fmpq_mat
    basis : list of tuples
        The exponents of the basis: by degree, and within a degree x1 first. In the orthogonal basis they are
        the degrees along the axes.
    """

    A: fmpq_mat
    B: fmpq_mat
    basis: list[Exponents]
    _problem: Problem
    _orthogonal: bool

    @property
    def factor(self) -> Any:
        """The common factor, in SymPy: a power of π on a ball, and otherwise 1."""
        return _times_mass(fmpq(1), fmpq(1), self._problem.domain._mass[1])

    @cached_property
    def polynomials(self) -> list[Polynomial]:
        """The basis itself, in the problem's variables."""
        names = self._problem.f.variables
        if not self._orthogonal:
            return [Polynomial._of(names, {powers: Fraction(1)}) for powers in self.basis]
        basis = self._problem.domain._basis(sum(self.basis[-1]))
        return [
            Polynomial._from_flint(names, basis.combine({i: scale})) for i, scale in enumerate(basis.monic_scales())
        ]

    def to_numpy(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return factor·A and factor·B, rounded to the nearest float64."""
        factor = self._approx_factor(200)
        try:
            a, b = ([int((y := x * factor).p) / int(y.q) if x else 0.0 for x in m.entries()] for m in (self.A, self.B))
        except OverflowError:
            raise LimitError("an entry is too large for float64; use to_mpmath(dps), or rescale the problem") from None
        shape = (len(self.basis), len(self.basis))
        return np.reshape(a, shape), np.reshape(b, shape)

    def to_mpmath(self, dps: int) -> tuple[Any, Any]:
        """Return factor·A and factor·B as mpmath matrices whose entries hold `dps` digits, whatever mp.dps is."""
        bits = bits_for(read_dps(dps)) + 3
        limits.check_memory(len(self.basis) ** 2 * (600 + bits // 4), "the pair of matrices", lambda _: "lower dps")
        factor = self._approx_factor(bits + 64)
        a, b = (
            mpmath.matrix([[to_mpf(x * factor, bits) for x in row] for row in m.tolist()]) for m in (self.A, self.B)
        )
        return a, b

    def _approx_factor(self, bits: int) -> fmpq:
        return exact(mp_context(bits).pi ** self._problem.domain._mass[1])

    def __repr__(self) -> str:
        kind = "orthogonal" if self._orthogonal else "monomial"
        return f"<Matrices of size {len(self.basis)} in the {kind} basis on {self._problem.domain!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's matrices do not pickle, but their entries do."""
        return _restore, (self.A.tolist(), self.B.tolist(), self.basis, self._problem, self._orthogonal)


def _restore(a: list[list[fmpq]], b: list[list[fmpq]], *rest: Any) -> Matrices:
    return Matrices(fmpq_mat(a), fmpq_mat(b), *rest)


def matrices(
    f: Any, domain: Any, r: int, *, variables: Any = None, basis: Literal["monomial", "orthogonal"] = "monomial"
) -> Matrices:
    """Return the exact matrices A and B whose smallest generalized eigenvalue is the bound of order r.

    `f`, `domain`, `r` and `variables` are those of `exactub.bound`. With basis="orthogonal", B is diagonal and
    the basis is made of monic polynomials along the axes.

    Examples
    --------
    >>> m = matrices("x", "box", r=1)
    >>> m.A.tolist(), m.B.tolist(), m.basis
    ([[1/2, 1/3], [1/3, 1/4]], [[1, 1/2], [1/2, 1/3]], [(0,), (1,)])
    """
    orthogonal = read_choice(basis, "basis", ("monomial", "orthogonal")) == "orthogonal"
    r = read_integer(r, "the order r", 0)
    problem = read_problem(f, domain, variables)
    region, n = problem.domain, problem.domain.dimension
    size = limits.basis_size(n, r)
    if orthogonal:
        limits.check_dense(n, size, 100)
        members = region._basis(r)
        pencil, scales = members.pencil(problem.f), members.monic_scales()
        a, b = fmpq_mat(size, size), fmpq_mat(size, size)
        for dense, sparse in ((a, pencil.a), (b, pencil.b)):
            values = sparse.data * (pencil.weights * scales)[sparse.rows] * scales[sparse.columns]
            for i, j, value in zip(sparse.rows.tolist(), sparse.columns.tolist(), values, strict=True):
                dense[i, j] = value
    else:
        a, b = MonomialBasis(n, r, region._means).matrices(problem.f)
    mass = region._mass[0]
    return Matrices(a * mass, b * mass, graded_exponents(n, r), problem, orthogonal)
