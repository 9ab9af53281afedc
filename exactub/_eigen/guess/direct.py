"""The direct route, all in mpmath: Cholesky's factor of B, then the symmetric eigensolver."""

from typing import Any

from flint import fmpq

from exactub._core.arrays import Objects, objects
from exactub._core.numbers import mp_context, to_mpf
from exactub._core.progress import report
from exactub._eigen.guess.solver import Solver
from exactub._eigen.proof.definite import equilibrate
from exactub._eigen.proof.pencil import Pencil

_SPARE_BITS = 32  # more than asked, as the loop's next tolerance is often slightly smaller


def approx_lowest(pencil: Pencil, prec: int) -> tuple[Any, Objects]:
    """Return mpmath's smallest eigenvalue at `prec` bits, and its vector in integers. Neither is proved.

    Raises ValueError or ZeroDivisionError if B is not positive definite at that precision.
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
    factor = mp.cholesky(mp.matrix(b)).tolist()

    def forward(column: Any) -> list[Any]:
        solution: list[Any] = []
        for row, entry in zip(factor, column, strict=True):
            solution.append((entry - mp.fdot(row, solution)) / row[len(solution)])
        return solution

    report("solving in mpmath", 0, 2)
    reduced = [forward(column) for column in zip(*map(forward, a), strict=True)]
    report("solving in mpmath", 1, 2)
    values, vectors = mp.eigsy(mp.matrix(reduced))
    vector = [vectors[i, 0] for i in range(size)]
    for i in reversed(range(size)):
        vector[i] = (vector[i] - mp.fdot((factor[j][i], vector[j]) for j in range(i + 1, size))) / factor[i][i]
    return values[0], objects(int(mp.ldexp(x, prec)) for x in vector) << halves.max() - halves


class Direct(Solver):
    """Solves in mpmath, at a working precision raised by the condition number of B."""

    _vector: Objects | None = None

    def vector(self, tolerance: fmpq) -> Objects:
        bits = self.bits(tolerance, fmpq(0))
        if self._vector is None or bits > self.working_bits:
            self.working_bits = bits + _SPARE_BITS
            self._vector = approx_lowest(self.pencil, self.working_bits)[1]
        return self._vector
