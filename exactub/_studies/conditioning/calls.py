"""The calls that `exactub.conditioning` offers."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

from mpmath import mp
from mpmath.libmp import dps_to_prec

from exactub._core import limits
from exactub._core.errors import ExactubError, InputError, PrecisionError, quote
from exactub._core.progress import entry_point
from exactub._core.reading.arguments import read_choice, read_dimension, read_dps, read_integer
from exactub._core.reading.sequences import read_list
from exactub._domains.readers.read import read_domain
from exactub._eigen.guess.direct import Breakdown, approx_lowest
from exactub._old_data.checkpoints import spellings
from exactub._poly.formulas.formula import degree_of
from exactub._problems.nearby import rational_version
from exactub._problems.posing.pose import pose
from exactub._problems.posing.stated import pose_stated, required
from exactub._problems.problem import Problem
from exactub._studies.conditioning.report import GROUPS, Report, environment, make_report
from exactub._studies.conditioning.row import measure_row
from exactub._studies.heading import about, caveats
from exactub._studies.orders import read_counts
from exactub._studies.running.job import Job
from exactub._studies.running.runner import Runner
from exactub._upper.families.sos import ENTRY_BYTES, MonomialSquares, SumsOfSquares
from exactub._upper.found import checked_pencil

_Basis = Literal["monomial", "orthogonal", "both"]
_SPARE_BITS = 64  # of irrational entries, past twice those to which they are then rounded
_BASES = ("monomial", "orthogonal")


@entry_point
def report(
    f: Any,
    domain: Any = None,
    orders: Any = None,
    dps: int = 15,
    *,
    variables: Any = None,
    basis: _Basis = "monomial",
    skip: Any = (),
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Any = None,
    progress: bool | None = None,
) -> Report:
    """Measure, for each order, how ill-conditioned the pencil is and how many digits that costs.

    Arguments that are not listed are those of `exactub.hierarchy`.

    Parameters
    ----------
    dps : int
        The digits of the bound, and those that the working precision must deliver.
    basis : "monomial", "orthogonal" or "both"
        The paper's basis, the orthonormal one, or a row of each for every order.
    skip : names, optional
        What not to measure: "working_dps" (the most costly), "cond", "moments", "gap", "float64" or "entry_bits".
        The name of a column skips its group.

    Examples
    --------
    On [0, 1] the matrix B is Hilbert's:

    >>> round(report("x", "box", [9]).rows[0]["log10_cond_b"], 4)
    13.2048
    """
    required(orders, "the list of orders", "orders='1..20'")
    problem = pose_stated(f, domain, variables)
    if problem.maximize:
        raise InputError("the problem asks for a maximum; negate its f to study that")
    cases = {r: (problem, r) for r in read_counts(orders, "the orders")}
    runner = Runner(jobs, executor, checkpoint)
    study = [{"problem": one} for one in spellings(problem, degree_of(problem.f))]
    return _run("r", cases, dps, basis, skip, runner, study, about(problem))


@entry_point
def sweep(
    f: Callable[[int], Any],
    domain: Any,
    dimensions: Any,
    r: int,
    dps: int = 15,
    *,
    basis: _Basis = "monomial",
    skip: Any = (),
    jobs: int | None = None,
    executor: Executor | None = None,
    checkpoint: Any = None,
    progress: bool | None = None,
) -> Report:
    """Measure the same as `report` at one order, for each dimension n.

    Parameters
    ----------
    f : callable
        `f(n)` returns the polynomial in n variables, in any form that `exactub.bound` takes.
    domain : str or callable
        A name, or a function such as `Ball` that returns the domain of dimension n.
    dimensions : iterable of int, or text such as "1..6"

    Examples
    --------
    >>> [row["size"] for row in sweep(lambda n: "x1", "simplex", [1, 2, 3], r=2).rows]
    [3, 6, 10]
    """
    if not callable(f) or not (callable(domain) or isinstance(domain, str)):
        raise InputError("in a sweep, f must be a function of the dimension n, and the domain one too, or a name")
    r = read_integer(r, "the order r", 0)
    cases = {}
    counts = read_counts(dimensions, "the dimensions", 1)
    read_dimension(counts[-1])
    for n in counts:
        problem = pose(f(n), read_domain(domain, n) if isinstance(domain, str) else domain(n))
        if problem.domain.dimension != n:
            raise InputError(f"for n = {n} the domain has dimension {problem.domain.dimension}; make it {n}")
        cases[n] = problem, r
    heading = {f"{key} at n = {n}": value for key, value in about(problem).items()} | {"r": r}
    return _run("n", cases, dps, basis, skip, Runner(jobs, executor, checkpoint), [{"r": r}], heading)


def _run(
    step: str,
    cases: dict[int, tuple[Problem, int]],
    dps: int,
    basis: str,
    skip: Any,
    runner: Runner,
    study: Sequence[dict[str, Any]],
    heading: dict[str, Any],
) -> Report:
    dps = read_dps(dps)
    groups = _groups(skip)
    bases = _BASES if read_choice(basis, "basis", (*_BASES, "both")) == "both" else (basis,)
    rows: dict[str, dict[str, Any]] = {}
    work = {}
    for k, (problem, r) in cases.items():
        for one in bases:
            key = f"{step} = {k}, {one}"
            rows[key] = {step: k, "basis": one}
            compute = partial(_measure, r=r, dps=dps, basis=one, groups=groups)
            work[key] = Job(problem, SumsOfSquares().moment_degree(problem.f, r), compute)
    names = [{"kind": f"conditioning by {step}", **one, "dps": dps, "choice of columns": groups} for one in study]
    for key, data in runner.run(names, work).items():
        rows[key] |= {"note": str(data)} if isinstance(data, ExactubError) else data
    remarks = caveats(problem for problem, _ in cases.values())
    return make_report(list(rows.values()), groups, heading | {"dps": dps}, remarks)


def _measure(problem: Problem, r: int, dps: int, basis: str, groups: list[str]) -> dict[str, Any]:
    return measure_row(problem, r, dps, basis, groups) | {"environment": environment()}


def _groups(skip: Any) -> list[str]:
    names = skip.replace(",", " ").split() if isinstance(skip, str) else skip
    owners = {key: group for group, columns in GROUPS.items() for key in (group, *columns)}
    skipped = set()
    for name in read_list(list(names) if isinstance(names, set) else names, "skip must be a list of names"):
        if not isinstance(name, str) or name not in owners:
            raise InputError(f"cannot skip {quote(name)}; the choices are {', '.join(GROUPS)}")
        skipped.add(owners[name])
    return [group for group in GROUPS if group not in skipped]


@entry_point
def solve_at(f: Any, domain: Any, r: int, working_dps: int, *, variables: Any = None) -> Any:
    """Return the mpf that mpmath gets from the monomial pencil at a fixed precision. It is NOT proved.

    Its digits may be wrong, and it may lie below the minimum of f. Raises `PrecisionError` where the factorisation
    of B breaks down, or the eigensolver does not converge.

    Examples
    --------
    >>> import mpmath
    >>> mpmath.nstr(solve_at("x", [(-1, 1)], 1, working_dps=20), 10)
    '-0.5773502692'
    """
    r = read_integer(r, "the order r", 0)
    working_dps = read_dps(working_dps, "working_dps")
    problem = pose(f, domain, variables)
    monomials = problem.measure.monomials
    bits = dps_to_prec(working_dps)
    limits.check_dense(monomials, limits.basis_size(monomials, r, limits.DIRECT_BASIS), ENTRY_BYTES + bits)
    near = rational_version(problem, r, 2 * bits + _SPARE_BITS)
    space = MonomialSquares(problem.f, near.domain, r)
    pencil = checked_pencil(space, space.pencil(near.objective))
    try:
        return mp.make_mpf(approx_lowest(pencil, bits)[0]._mpf_)
    except Breakdown as error:
        raise PrecisionError(f"at {working_dps} digits {error}, so there is no number; raise working_dps") from None
