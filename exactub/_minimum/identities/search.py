"""The search through ansatzes and precisions, the cheapest first."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np
from flint import fmpq, fmpq_mpoly

from exactub._core import limits
from exactub._core.errors import LimitError, VerificationError
from exactub._core.numbers import arb_precision, floats
from exactub._core.threads import threads_for
from exactub._domains.geometry.points import Point
from exactub._minimum.budget import Budget
from exactub._minimum.identities.ansatz import Ansatz, Bases, ansatzes_for
from exactub._minimum.identities.faces import faces_of, solved
from exactub._minimum.identities.rounding import content_of, rounded
from exactub._minimum.identities.system import SquareBlock, System
from exactub._minimum.proof.unboxed.algebraic import AlgebraicSet
from exactub._minimum.proof.unboxed.exact import ExactIdentity, Square, is_positive
from exactub._minimum.sdp.arithmetic import Arithmetic, Float64, Multiprecision
from exactub._minimum.sdp.operators import Operators
from exactub._poly.algebra import composed
from exactub._poly.terms import monomial

FLOAT_BITS = Float64.bits
_NEXT_BITS = {FLOAT_BITS: 160, 160: 400, 400: 1000}
_FAR = 8  # a coordinate of the centre that is smaller is taken as 0
# Work.
_TERM_WORK = 300  # of forming one coefficient of the system
_FLOAT_STEPS = 30
_STEP_WORK = 40_000  # for each size of block
_FLOPS_PER_WORK = 300
_BYTES = 40  # for each entry of the largest matrices


def arithmetic_of(bits: int) -> Arithmetic:
    return Float64() if bits == FLOAT_BITS else Multiprecision(bits)


def _forming_work(blocks: Sequence[SquareBlock]) -> float:
    return _TERM_WORK * sum(len(block.basis) ** 2 * len(block.weight) for block in blocks) / 2


def solving_work(system: System, bits: int) -> float:
    """It is infinite if the system does not fit in memory."""
    sizes = [len(block.basis) for block in system.blocks]
    rows = len({row for column in system.columns for row in column})
    if not limits.fits(_BYTES * rows * (rows + sum(k * k for k in sizes)) * (bits // FLOAT_BITS)):
        return math.inf
    flops = rows**3 + 2 * rows * sum(k**3 for k in sizes)
    if bits == FLOAT_BITS:
        return _FLOAT_STEPS * (flops / _FLOPS_PER_WORK + _STEP_WORK * len(set(sizes)))
    entries = sum(len(column) * sizes[b] for (b, _, _), column in system.entries.items())
    return bits / 4 * (flops + 30 * entries + 30 * rows * sum(k * k for k in sizes) + 2 * _STEP_WORK * len(set(sizes)))


class IdentitySearch:
    """For p ≥ 0 on a set, or `strictly` p > 0. It may be run again with more work, and goes on where it was.

    The squares are formed about the `centre`.
    """

    def __init__(
        self,
        p: fmpq_mpoly,
        where: AlgebraicSet,
        budget: Budget,
        strictly: bool = False,
        centre: Point = (),
        ansatzes: Iterable[Ansatz] | None = None,
    ) -> None:
        self._p = p
        self._where = where
        self._budget = budget
        self._strictly = strictly
        self._square_root = where.ring.constant(1)
        if ansatzes is None and not strictly:
            self._square_root, p = _without_squares(p, where)
        self._shift = [round(x) if abs(x) > _FAR else 0 for x in centre]
        inequalities, equations = (
            tuple(self._moved(g, 1) for g in own) for own in (where.inequalities, where.equations)
        )
        moved = replace(where, inequalities=inequalities, equations=equations)
        self._bases = Bases(self._moved(p, 1), moved, may_cut=ansatzes is None)
        self._ansatzes = iter(ansatzes_for(p, where, strictly) if ansatzes is None else ansatzes)
        self._seen: set[str] = set()
        self._order = count()
        self._tasks: list[tuple[float, int, Ansatz | System, int]] = []
        if p:
            self._add_next_ansatz()

    def _moved(self, poly: fmpq_mpoly, sign: int) -> fmpq_mpoly:
        if not any(self._shift):
            return poly
        return composed(poly, [x + sign * a for x, a in zip(self._where.ring.gens(), self._shift, strict=True)])

    def _add(self, work: float, task: Ansatz | System, bits: int) -> None:
        heapq.heappush(self._tasks, (work, next(self._order), task, bits))

    def _add_next_ansatz(self) -> None:
        for ansatz in self._ansatzes:
            self._add(_forming_work(self._blocks(ansatz)) + _STEP_WORK * (1 + ansatz.degree) ** 2, ansatz, 0)
            return

    def _blocks(self, ansatz: Ansatz) -> list[SquareBlock]:
        return [*self._bases.multiplier(ansatz), *self._bases.squares(ansatz)]

    def run(self, most_work: float = math.inf) -> ExactIdentity | None:
        """Return an identity that has been checked, if one is found within this work and the budget."""
        if not self._p:
            return None if self._strictly else ExactIdentity((Square(fmpq(1), (), self._p + 1),), ())
        budget = self._budget
        end = min(budget.spent + most_work, budget.allowed)
        while self._tasks and self._tasks[0][0] < min(end - budget.spent, budget.in_time):
            work, _, task, bits = heapq.heappop(self._tasks)
            budget.spent += work
            if isinstance(task, Ansatz):
                self._form(task)
            elif identity := self._attempt(task, bits):
                return identity
        return None

    def _form(self, ansatz: Ansatz) -> None:
        self._add_next_ansatz()
        system = System(self._blocks(ansatz), self._bases.multiples(ansatz))
        key = str([(block.factors, block.in_multiplier, block.basis) for block in system.blocks] + [len(system.free)])
        if key not in self._seen and any(block.in_multiplier for block in system.blocks):
            self._seen.add(key)
            with suppress(LimitError):
                self._add(solving_work(system, FLOAT_BITS), system, FLOAT_BITS)

    def _attempt(self, system: System, bits: int) -> ExactIdentity | None:
        """If it fails in a way that more digits may cure, it is put back with those."""
        arithmetic = arithmetic_of(bits)
        faces = [system]
        while faces and not self._budget.is_late:
            face = faces.pop()
            if not face.may_hold:
                continue
            if face is not system:
                self._budget.spent += solving_work(face, bits)
            with arb_precision(bits), np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, LimitError):
                with threads_for(len(face.rows) ** 3):
                    found = solved(Operators(face.most_definite(), arithmetic), self._budget)
                    identity = rounded(face, found) if found.sign > 0 else None
                if identity:
                    return self._finished(identity)
                if found.sign < 0 and face is system:
                    return None
                if not found.sign:
                    faces += faces_of(face, found, arithmetic)
        if bits in _NEXT_BITS and system.may_hold:
            self._add(solving_work(system, _NEXT_BITS[bits]), system, _NEXT_BITS[bits])
        return None

    def _finished(self, identity: ExactIdentity) -> ExactIdentity | None:
        def moved_back(squares: Sequence[Square], factor: fmpq_mpoly | int) -> Iterator[Square]:
            for weight, factors, root in squares:
                own = self._moved(root, -1) * factor
                yield Square(weight * content_of(own) ** 2, factors, own / content_of(own))

        multiples = tuple((k, self._moved(q, -1)) for k, q in identity.multiples)
        multiplier, squares = moved_back(identity.multiplier, 1), moved_back(identity.squares, self._square_root)
        identity = ExactIdentity(tuple(multiplier), tuple(squares), multiples)
        if not is_positive(identity.multiplier, self._where):
            used = [self._where.inequalities[i] for i in identity.used]
            identity = replace(identity, inside=_inner_point(used, self._where.ring.nvars()))
        try:
            identity.check(self._p, self._where, self._strictly)
        except VerificationError:
            return None
        return identity


def _without_squares(p: fmpq_mpoly, where: AlgebraicSet) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """Return s and q with p = s²·q. On a polyhedron with inner points, q ≥ 0 if p is; on other sets s is 1."""
    one = where.ring.constant(1)
    if not p or where.equations or any(g.total_degree() > 1 for g in where.inequalities):
        return one, p
    root = math.prod((factor ** (k // 2) for factor, k in p.factor_squarefree()[1]), start=one)
    return root, p / root**2


def _inner_point(inequalities: Sequence[fmpq_mpoly], n: int) -> Point | None:
    """Return a point that is likely to meet them strictly, if they are linear."""
    from scipy.optimize import linprog  # slow to load

    if not inequalities:
        return (Fraction(0),) * n
    places = [monomial(n), *(monomial(n, j) for j in range(n))]
    rows = floats([[g[powers] / abs(content_of(g)) for powers in places] for g in inequalities])
    rooms = np.column_stack([-rows[:, 1:], np.ones(len(rows))])
    found = linprog(-np.eye(n + 1)[n], rooms, rows[:, 0], bounds=[(None, None)] * n + [(0, 1)])
    return None if found.x is None else tuple(map(Fraction, found.x[:n].tolist()))
