"""The direct route, all in mpmath: Cholesky's factor of B, then the symmetric eigensolver."""

from typing import Any

from flint import fmpq

from exactub._core.arrays import Objects, objects
from exactub._core.errors import PrecisionError
from exactub._core.numbers import mp_context, to_mpf
from exactub._core.progress import report
from exactub._eigen.guess.solver import Eigensolver
from exactub._eigen.proof.definite import equilibrate
from exactub._eigen.proof.pencil import Pencil

_SPARE_BITS = 32  # more than asked, as the loop's next tolerance is often slightly smaller
_RETRIES = 2  # each at twice the precision, at which mpmath also allows twice the iterations


class Breakdown(PrecisionError):
    """mpmath has no number at this precision. The message says which step failed; callers add the remedy."""


def approx_lowest(pencil: Pencil, prec: int) -> tuple[Any, Objects]:
    """Return mpmath's smallest eigenvalue at `prec` bits, and its vector in integers. Neither is proved.

    Raises `Breakdown` if that precision is too low for the factorisation, or for the eigensolver.
    """
    mp = mp_context(prec)
    size = pencil.size
    # mpmath's Cholesky has an absolute tolerance, so B is first scaled to a diagonal near 1, exactly.
    halves = equilibrate(pencil.b, pencil.weights)
    scales = objects(fmpq(2) ** -half for half in halves.tolist())
    a, b = (
        [[to_mpf(entry, prec, context=mp) for entry in row] for row in matrix * scales * scales[:, None]]
        for matrix in pencil.matrices()
    )
    try:
        factor = mp.cholesky(mp.matrix(b)).tolist()
    except (ValueError, ZeroDivisionError):
        raise Breakdown("B is not positive definite") from None

    def forward(column: Any) -> list[Any]:
        solution: list[Any] = []
        for row, entry in zip(factor, column, strict=True):
            solution.append((entry - mp.fdot(row, solution)) / row[len(solution)])
        return solution

    report("solving in mpmath", 0, 2)
    reduced = [forward(column) for column in zip(*map(forward, a), strict=True)]
    report("solving in mpmath", 1, 2)
    try:
        values, vectors = mp.eigsy(mp.matrix(reduced))
    except RuntimeError:
        raise Breakdown("mpmath's eigensolver does not converge") from None
    vector = [vectors[i, 0] for i in range(size)]
    for i in reversed(range(size)):
        vector[i] = (vector[i] - mp.fdot((factor[j][i], vector[j]) for j in range(i + 1, size))) / factor[i][i]
    return values[0], objects(int(mp.ldexp(x, prec)) for x in vector) << halves.max() - halves


class Direct(Eigensolver):
    """Solves in mpmath, at a working precision raised by the condition number of B."""

    _vector: Objects | None = None

    def vector(self, tolerance: fmpq) -> Objects:
        bits = self.bits(tolerance, fmpq(0))
        if self._vector is None or bits > self.working_bits:
            self.working_bits = bits + _SPARE_BITS
            self._vector = self._solve(_RETRIES)
        return self._vector

    def _solve(self, retries: int) -> Objects:
        try:
            return approx_lowest(self.pencil, self.working_bits)[1]
        except Breakdown as error:
            if not retries:
                raise PrecisionError(
                    f"at {self.working_bits} bits {error}, so nothing was proved; use method='auto'"
                ) from None
        self.working_bits *= 2
        return self._solve(retries - 1)
