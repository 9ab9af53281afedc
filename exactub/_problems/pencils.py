"""The exact moment matrices, as users see them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import mpmath
import numpy as np
from flint import fmpq, fmpq_mat

from exactub._basis.contract import Objective
from exactub._basis.orthogonal import OrthogonalBasis
from exactub._core import limits
from exactub._core.arrays import Floats, Sparse, entries_of
from exactub._core.errors import InputError, LimitError, quote, shortened
from exactub._core.numbers import bits_for, to_mpf
from exactub._core.output.card import Card, Line, Math
from exactub._core.pickling import public
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_choice, read_dps, read_integer
from exactub._domains.measure import OrthogonalMeasure
from exactub._poly.polynomial import Polynomial, from_mpoly, from_terms
from exactub._poly.terms import Exponents
from exactub._problems.nearby import exact_objective
from exactub._problems.posing.pose import pose
from exactub._problems.problem import Problem

FACTOR_BITS = 200  # of the common factor, where the product is rounded to float64
_SPARE_BITS = 64  # of the common factor, past those of an mpf
_FMPQ_BYTES = 100  # for an entry of the pair, if it is 0
_MPF_BYTES = 600  # for an entry of the pair, beside its digits


_SHOWN_ROWS = 3


@public()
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

    def _repr_html_(self) -> str:
        problem = self._problem
        size = len(self.basis)
        lines: list[Line] = [("f", Math(str(problem.f), problem.f.variables))]
        lines.append(("domain", shortened(repr(problem.domain))))
        lines.append(("basis", "orthogonal" if self._orthogonal else "monomial"))
        lines.append(("factor", str(self.factor)))
        if size <= _SHOWN_ROWS:
            lines += [(name, shortened(str(matrix.tolist()))) for name, matrix in (("A", self.A), ("B", self.B))]
        return Card(f"Moment matrices, {size} × {size}", lines).html()

    @property
    def factor(self) -> Any:
        """The factor that all the moments share, such as π or a square root, in SymPy."""
        return self._problem.measure.mass.factor()

    @cached_property
    @entry_point
    def polynomials(self) -> list[Polynomial]:
        """The basis itself, in the problem's variables."""
        names = self._problem.f.variables
        if not self._orthogonal:
            return [from_terms(names, {powers: Fraction(1)}) for powers in self.basis]
        basis = orthogonal_basis(self._problem, sum(self.basis[-1]))
        return [from_mpoly(names, basis.combine({i: scale})) for i, scale in enumerate(basis.monic_scales())]

    @entry_point
    def to_numpy(self) -> tuple[Floats, Floats]:
        """Return factor·A and factor·B, rounded to the nearest float64."""
        factor = self._problem.measure.mass.approx_factor(FACTOR_BITS)
        try:
            return _nearest_floats(self.A, factor), _nearest_floats(self.B, factor)
        except OverflowError:
            raise LimitError("an entry is too large for float64; use to_mpmath(dps), or rescale the problem") from None

    @entry_point
    def to_mpmath(self, dps: int) -> tuple[Any, Any]:
        """Return factor·A and factor·B as mpmath matrices whose entries hold `dps` digits, whatever mp.dps is."""
        bits = bits_for(read_dps(dps)) + 3
        needed = len(self.basis) ** 2 * (_MPF_BYTES + bits // 4)
        limits.check_memory(needed, "the pair of matrices", lambda _: "lower dps")
        factor = self._problem.measure.mass.approx_factor(bits + _SPARE_BITS)

        def rounded(matrix: fmpq_mat) -> Any:
            return mpmath.matrix([[to_mpf(x * factor, bits) for x in row] for row in matrix.tolist()])

        return rounded(self.A), rounded(self.B)

    def __repr__(self) -> str:
        kind = "orthogonal" if self._orthogonal else "monomial"
        return f"<Matrices of size {len(self.basis)} in the {kind} basis on {self._problem.domain!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {
            "A": [(int(x.p), int(x.q)) for x in self.A.entries()],
            "B": [(int(x.p), int(x.q)) for x in self.B.entries()],
            "basis": self.basis,
            "f": self._problem.f,
            "domain": self._problem.domain,
            "orthogonal": self._orthogonal,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        size = len(state["basis"])
        a, b = (fmpq_mat(size, size, [fmpq(p, q) for p, q in state[key]]) for key in "AB")
        problem = Problem(state["f"], state["domain"])
        vars(self).update(A=a, B=b, basis=state["basis"], _problem=problem, _orthogonal=state["orthogonal"])


def _nearest_floats(matrix: fmpq_mat, factor: fmpq) -> Floats:
    entries = entries_of(matrix)
    is_nonzero = entries.astype(bool)
    top = int(factor.p)
    under = int(factor.q)
    values = np.zeros(entries.shape)
    values[is_nonzero] = [int(x.p) * top / (int(x.q) * under) for x in entries[is_nonzero]]  # rounded correctly
    return values


def orthogonal_basis(problem: Problem, r: int) -> OrthogonalBasis:
    measure = problem.measure
    if not isinstance(measure, OrthogonalMeasure):
        raise InputError(f"{quote(problem.domain)} has no orthogonal basis in closed form; use the monomial one")
    return measure.basis(r)


@entry_point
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
    return matrices_of(problem, exact_objective(problem, r, "A"), r, orthogonal)


def matrices_of(problem: Problem, objective: Objective, r: int, orthogonal: bool) -> Matrices:
    """`objective` stands for the problem's f."""
    measure = problem.measure
    size = limits.basis_size(measure.monomials, r)
    if orthogonal:
        limits.check_dense(measure.monomials, size, _FMPQ_BYTES)
        a, b = _monic_matrices(orthogonal_basis(problem, r), objective)
    else:
        a, b = measure.monomial_basis(r).matrices(objective)
    mass = measure.mass.rational
    return Matrices(a * mass, b * mass, measure.monomials.up_to(r), problem, orthogonal)


def _monic_matrices(basis: OrthogonalBasis, f: Objective) -> tuple[fmpq_mat, fmpq_mat]:
    pencil = basis.pencil(f)
    scales = basis.monic_scales()

    def dense(sparse: Sparse) -> fmpq_mat:
        matrix = fmpq_mat(pencil.size, pencil.size)
        values = sparse.data * (pencil.weights * scales)[sparse.rows] * scales[sparse.columns]
        for i, j, value in zip(sparse.rows.tolist(), sparse.columns.tolist(), values, strict=True):
            matrix[i, j] = value
        return matrix

    return dense(pencil.a), dense(pencil.b)
