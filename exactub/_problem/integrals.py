"""Exact moments, integrals and moment matrices."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import mpmath
import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.arguments import read_choice, read_dps, read_integer
from exactub._core.errors import InputError, LimitError, quote
from exactub._core.numbers import bits_for, to_mpf, to_sympy
from exactub._domains.catalog import read_domain
from exactub._domains.contract import Cell, Domain, Mass
from exactub._domains.text import parse_domain
from exactub._poly.algebra import to_flint
from exactub._poly.polynomial import Exponents, Polynomial
from exactub._poly.read import read_exponents
from exactub._problem.problem import Problem, pose


def moment(domain: Any, exponents: Any) -> Any:
    """Return the integral of a monomial over a domain, as an exact SymPy number.

    A domain given by name has one dimension for each exponent.

    Examples
    --------
    >>> moment("ball", (2, 4))
    pi/64
    """
    powers = read_exponents(exponents, "the exponents")
    region = read_domain(parse_domain(domain) if isinstance(domain, str) else domain, len(powers))
    if len(powers) != region.dimension:
        raise InputError(
            f"{quote(region)} needs {region.dimension} exponents, one for each variable, not {len(powers)}"
        )
    limits.check(sum(powers), 10 * limits.DEGREE, "the monomial has degree {}", "lower the exponents")
    return _times_mass(region._means([powers])[0], region._mass)


def integrate(f: Any, domain: Any, *, variables: Any = None) -> Any:
    """Return the integral of a polynomial over a domain, as an exact SymPy number.

    The arguments are those of `exactub.bound`.

    Examples
    --------
    >>> integrate("x^2 + y^2 + z^2", "ball")
    4*pi/5
    """
    problem = pose(f, domain, variables)
    return _times_mass(problem.domain._mean_of(to_flint(problem.f)), problem.domain._mass)


def _times_mass(mean: fmpq, mass: Mass) -> Any:
    return to_sympy(mean * mass.rational) * mass.factor()


def _orthogonal_basis(domain: Domain, r: int) -> OrthogonalBasis:
    if not isinstance(domain, Cell):
        raise InputError(f"{quote(domain)} has no orthogonal basis in closed form; use the monomial one")
    return domain._basis(r)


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
        """The common factor, in SymPy: 1, or a power of π or a square root that all the moments share."""
        return self._problem.domain._mass.factor()

    @cached_property
    def polynomials(self) -> list[Polynomial]:
        """The basis itself, in the problem's variables."""
        names = self._problem.f.variables
        if not self._orthogonal:
            return [Polynomial._of(names, {powers: Fraction(1)}) for powers in self.basis]
        basis = _orthogonal_basis(self._problem.domain, sum(self.basis[-1]))
        return [
            Polynomial._from_flint(names, basis.combine({i: scale})) for i, scale in enumerate(basis.monic_scales())
        ]

    def to_numpy(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return factor·A and factor·B, rounded to the nearest float64."""
        factor = self._problem.domain._mass.approx_factor(200)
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
        factor = self._problem.domain._mass.approx_factor(bits + 64)
        a, b = (
            mpmath.matrix([[to_mpf(x * factor, bits) for x in row] for row in m.tolist()]) for m in (self.A, self.B)
        )
        return a, b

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
    problem = pose(f, domain, variables)
    region, monomials = problem.domain, problem.domain._monomials
    size = limits.basis_size(monomials, r)
    if orthogonal:
        limits.check_dense(monomials, size, 100)
        members = _orthogonal_basis(region, r)
        pencil, scales = members.pencil(problem.f), members.monic_scales()
        a, b = fmpq_mat(size, size), fmpq_mat(size, size)
        for dense, sparse in ((a, pencil.a), (b, pencil.b)):
            values = sparse.data * (pencil.weights * scales)[sparse.rows] * scales[sparse.columns]
            for i, j, value in zip(sparse.rows.tolist(), sparse.columns.tolist(), values, strict=True):
                dense[i, j] = value
    else:
        a, b = region._monomial_basis(r).matrices(problem.f)
    mass = region._mass.rational
    return Matrices(a * mass, b * mass, monomials.up_to(r), problem, orthogonal)
