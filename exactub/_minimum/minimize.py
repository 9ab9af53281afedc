"""The minimum and the maximum themselves: a feasible point, and on request a proof that none is much better."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactub._core.arguments import read_integer, read_rng
from exactub._core.errors import InputError, LimitError, PrecisionError, VerificationError
from exactub._core.numbers import log2, to_fmpq
from exactub._core.progress import entry_point
from exactub._core.rationals import one_float_warning, read_positive
from exactub._domains.box import FLOAT_BITS
from exactub._domains.domain import region_of
from exactub._domains.irrational import has_irrational_ends, near_box
from exactub._domains.points import Point
from exactub._domains.region import Shape
from exactub._minimum.budget import Budget
from exactub._minimum.closing import close, empty_set, roots_of
from exactub._minimum.proof.enclosure import box_around
from exactub._minimum.proof.evidence import Evidence, attained, provers_of
from exactub._minimum.proof.piece import pieces_of
from exactub._minimum.proof.record import Statement, write_statement
from exactub._minimum.result import Maximum, Minimum
from exactub._minimum.search.explorer import End, Explorer
from exactub._minimum.search.findings import Findings
from exactub._minimum.search.sampled import Sampled
from exactub._problem.constraints import pose_program
from exactub._problem.problem import Problem
from exactub._problem.program import Program
from exactub._upper.result import Bound

MAX_WORK = 10**9
_LONGEST_SECONDS = 10**9
_FEW_VERTICES = 100  # past those of a simplex, up to which the moments of a polytope are surely quick


@entry_point
def minimize(
    f: Any,
    domain: Any,
    r: int | None = None,
    *,
    variables: Any = None,
    samples: int = 1000,
    starts: int = 30,
    rng: Any = 0,
    tol: Any = None,
    max_work: int = MAX_WORK,
    progress: bool | None = None,
    constraints: Any = (),
    time_limit: Any = None,
) -> Minimum:
    """Search for the minimum of f, and return a feasible point with the value there, rounded up.

    It draws from the optimal density of order r, or with constraints from a box around the set, and polishes the best
    samples. Arguments that are not listed are those of `exactub.bound`.

    Parameters
    ----------
    domain
        It may also be inequalities and equations of any bounded set; or None, if the constraints bound the set.
    r : int, optional
        By default the highest order up to 12 that is quick. With constraints there is none.
    samples, starts : int
        How many points to draw, and how many of the best to polish.
    rng : seed or NumPy generator
        The default gives the same answer on every run.
    tol : number, optional
        Also prove a lower bound that is within this distance of the value.
    max_work : int
        Ends that proof early, with a valid but wider bracket. The default allows roughly a minute.
    constraints : optional
        Polynomial inequalities and equations: text, SymPy's relations or SciPy's constraints; one, or a list.
    time_limit : number, optional
        Ends the search after about so many seconds, in place of the default `max_work`.

    Examples
    --------
    >>> m = minimize("(x - 1/3)^2 + (y - 2)^2", "box", tol="1e-9")
    >>> m.point, m.value, m.converged
    ((Fraction(1, 3), Fraction(1, 1)), Fraction(1, 1), True)
    >>> minimize("x + y", "box", constraints="x*y >= 1/4", tol="1e-30").point
    (Fraction(1, 2), Fraction(1, 2))
    """
    with one_float_warning():
        program = pose_program(f, domain, constraints, variables)
        options = _read_options(r, samples, starts, rng, tol, max_work, time_limit)
    return least_of(program, options).minimum()


@entry_point
def maximize(
    f: Any,
    domain: Any,
    r: int | None = None,
    *,
    variables: Any = None,
    samples: int = 1000,
    starts: int = 30,
    rng: Any = 0,
    tol: Any = None,
    max_work: int = MAX_WORK,
    progress: bool | None = None,
    constraints: Any = (),
    time_limit: Any = None,
) -> Maximum:
    """Search for the maximum of f, as `minimize` does for the minimum.

    Examples
    --------
    >>> m = maximize("x*y", "simplex", tol="1e-20")
    >>> m.value, m.upper - m.value <= 1e-20
    (Fraction(1, 4), True)
    """
    with one_float_warning():
        program = pose_program(f, domain, constraints, variables, maximize=True)
        options = _read_options(r, samples, starts, rng, tol, max_work, time_limit)
    return least_of(program, options).maximum()


class Options(NamedTuple):
    r: int | None
    samples: int
    starts: int
    rng: np.random.Generator
    tol: Fraction | None
    budget: Budget


def _read_options(r: Any, samples: Any, starts: Any, rng: Any, tol: Any, max_work: Any, time_limit: Any) -> Options:
    work: float = read_integer(max_work, "max_work", 0)
    seconds = math.inf
    if time_limit is not None:
        seconds = float(min(read_positive(time_limit, "time_limit"), Fraction(_LONGEST_SECONDS)))
        work = math.inf if work == MAX_WORK else work
    return Options(
        None if r is None else read_integer(r, "the order r", 0),
        read_integer(samples, "samples", 1),
        read_integer(starts, "starts", 1),
        read_rng(rng),
        None if tol is None else read_positive(tol, "tol"),
        Budget(min(work, _LONGEST_SECONDS * MAX_WORK), seconds),
    )


class Outcome(NamedTuple):
    """What was found and proved about the least of the objective."""

    statement: Statement
    ends: Sequence[End]
    ties: tuple[Point, ...]
    bound: Bound | None

    def _rest(self, sign: int) -> tuple[Any, ...]:
        best, *others = self.ends
        lower = self.statement.lower
        return (
            best.point,
            sign * best.value,
            tuple((end.point, sign * end.value) for end in others),
            self.ties,
            self.bound,
            None if lower is None else sign * lower,
            self.statement.tol,
            max(end.radius for end in self.ends),
            write_statement(self.statement),
        )

    def minimum(self) -> Minimum:
        return Minimum(*self._rest(1))

    def maximum(self) -> Maximum:
        return Maximum(*self._rest(-1))


def least_of(program: Program, options: Options) -> Outcome:
    tol, budget = options.tol, options.budget
    bits = FLOAT_BITS + (max(log2(to_fmpq(1 / tol)), 0) if tol else 0)
    roots = roots_of(provers_of(program, bits), program.f.variables, budget)
    pieces, boxes = [root.prover.piece for root in roots], [root.box for root in roots]
    if program.domain is not None and has_irrational_ends(program.domain):
        pieces = pieces_of(program, bits, inside=True)
        boxes = [box_around(piece, None) for piece in pieces]
    pairs = zip(pieces, boxes, strict=True)
    explorers = [Explorer(program.objective, piece, box, tol, budget) if box else None for piece, box in pairs]
    findings = Findings(explorers, budget)
    sampled = _search(program, bits, options, findings)
    lower: Fraction | None = None
    evidence: Evidence | None = None
    if tol is not None or findings.best is None:
        level, found = close(program, bits, roots, tol, findings, budget)
        _check_is_settled(level, tol, findings)
        if tol is not None and isinstance(level, Fraction):
            lower, evidence = level, found
    judge = sampled.judge if sampled and not any(end.axes for end in findings.ends) else findings
    ends = judge.distinct(findings.ends)
    try:
        is_true = all(attained(program, pieces, end.spot, tol) == end.value for end in ends)
    except VerificationError:
        is_true = False
    if not is_true:  # the local search is not trusted
        raise PrecisionError("the search gave a false point, so nothing was proved; please report this as a bug")
    best = ends[0]
    ties = tuple(end.point for end in ends if judge.is_tie(end, best))
    statement = Statement(program, bits, tol, lower, evidence, best.value, best.spot)
    return Outcome(statement, ends, ties, sampled.bound if sampled else None)


def _search(program: Program, bits: int, options: Options, findings: Findings) -> Sampled | None:
    """Start from the optimal density if the set has one that is within reach, and else from a box around it."""
    r, samples, starts, rng, tol, budget = options
    if program.domain is None or program.is_constrained:
        if r is not None:
            raise InputError("r is the order of a density on the domain, and constraints leave none; leave r out")
    elif r is not None or all(_is_sampled(shape, budget) for shape in region_of(near_box(program.domain, bits)).shapes):
        try:
            problem = Problem(program.f, program.domain, program.maximize)
            sampled = Sampled(problem, r, bits, tol, findings, budget)
            sampled.from_density(samples, starts, rng)
        except LimitError:
            if r is not None or not _is_tiled(program, bits):
                raise
        else:
            if tol is not None and findings.best:
                sampled.from_other_valleys(findings.best.point, samples, starts, rng)
            return sampled
    findings.explore(samples, starts, rng)
    return None


def _is_tiled(program: Program, bits: int) -> bool:
    """Say whether the domain has a polytope in it, which may need too many simplices to be sampled."""
    shapes = () if program.domain is None else region_of(near_box(program.domain, bits)).shapes
    return any(part.vertices for shape in shapes for part, _ in shape.parts)


def _is_sampled(shape: Shape, budget: Budget) -> bool:
    """A sphere needs rational points; and under a time limit, a polytope needs few vertices."""
    for part, _ in shape.parts:
        if part.hollow and part.quadric and not part.contains((part.extent[0][1], *part.centre[1:])):
            return False
        if math.isfinite(budget.seconds_left) and len(part.vertices) > len(part.extent) + _FEW_VERTICES:
            return False
    return True


def _check_is_settled(level: Fraction | float, tol: Fraction | None, findings: Findings) -> None:
    if level == math.inf:
        raise empty_set()
    if findings.best is None:
        raise LimitError(
            "no feasible point was found, and the set was not proved empty; raise starts, max_work or time_limit, "
            "or loosen a constraint that leaves only isolated points"
        )
    if tol is not None and level == -math.inf:
        raise LimitError(
            "no lower bound on f was found within the work allowed; check that f has a value all over the set, "
            "or raise max_work or time_limit"
        )
