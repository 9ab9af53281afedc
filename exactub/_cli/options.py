"""The options that several commands share."""

import argparse
import re
from typing import TYPE_CHECKING, Any

from exactub._cli.output import say
from exactub._core.errors import InputError, quote, shortened
from exactub._core.reading.rationals import read_decimal
from exactub._domains.readers.read import with_measure
from exactub._domains.readers.strict import check_is_closed
from exactub._problems.examples import get, is_named
from exactub._problems.posing.pose import pose
from exactub._problems.posing.stated import open_part_of, simplified
from exactub._upper.families.catalog import FAMILIES

if TYPE_CHECKING:
    from exactub._problems.formats.files import ProblemFile

_ENCLOSE = {"auto": "auto", "yes": True, "no": False}
_EXPONENTS = re.compile(r"\s*(?:jacobi)?\s*\(?([-+0-9.,/e\s]+)\)?\s*", re.IGNORECASE)
_NO_DOMAIN = "--domain is required; give box, simplex, ball, or sides such as [-1,1]^2"
_DOMAINS = """domains:
  box, simplex, ball, sphere     [0,1]^n, {x >= 0, sum x <= 1}, the unit ball, its surface; n is read from f
  "[-2,2]x[0,pi/3]", "[-1,1]^3"  a box by its sides
  "temp=[300,400], p=[1,2]"      a box by its variables
  "0<=x<=2, y in [-1,1]"         a box by conditions
  "x>=0, y>=0, x+y<=1"           any set below by its inequalities and equations
  "Ball(2, center=(1,0), radius=1/2)"
  "Polytope([(0,0), (2,0), (1,1), (0,1)])"
  "Box([(-1,1)]*2, measure='chebyshev')"
  "Sphere(3) * Sphere(3)"
  and likewise Simplex, Ellipsoid, Polygon, BinaryCube, DisjointUnion, Gaussian, Exponential and
  Polytope.from_inequalities
"""


def add_problem(parser: argparse.ArgumentParser, action: str = "store") -> None:
    """`action` is that of the options that a command may let repeat."""
    parser.epilog = f"{_DOMAINS}\n{parser.epilog}"
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("f", nargs="?", help='the function, such as "x^2 - 0.26*x*y + 1/3" or "sin(pi*x)"')
    source.add_argument(
        "--file", help="a problem file: TOML, POEMA JSON, PIP, LP, or text with just f; - is standard input"
    )
    source.add_argument(
        "--problem", action=action, metavar="NAME", help="a test function with its domain: booth, rosenbrock-10, ..."
    )
    parser.add_argument("--domain", help="a name, the sides of a box, or a set; see below")
    parser.add_argument("--variables", metavar="NAMES", help='the variable of each coordinate, such as "a,b"')
    parser.add_argument(
        "--measure",
        action=action,
        help='on a box, ball or simplex: lebesgue, chebyshev, or exponents such as "jacobi(2,2)"',
    )


def add_constraints(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--constraint",
        action="append",
        default=[],
        metavar="TEXT",
        help='an inequality or equation, such as "x*y >= 1/4", or "k in Z" for an integer; it may repeat',
    )


def problem(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments f, domain and variables of the Python calls; and maximize, if a file asks for that."""
    file = None if args.file is None else simplified(_read_file(args.file), getattr(args, "maximize", False))
    given = _given(args, file)
    if constraints := given.pop("constraints"):
        if given["domain"] is not None:
            raise InputError(
                "the file has constraints beside the domain, and upper bounds of an order need the moments of the set; "
                "use the command minimize, maximize or lower-bound"
            )
        given["domain"] = constraints
    if given["domain"] is None:
        raise InputError(_NO_DOMAIN)
    return given if args.measure is None else given | _with_measure(given, args.measure)


def constrained(args: argparse.Namespace, maximize: bool) -> dict[str, Any]:
    """Return the arguments f, domain, variables and constraints, for a command that seeks this extremum."""
    file = None if args.file is None else _read_file(args.file)
    given = _given(args, file)
    given["constraints"] += args.constraint
    if given.pop("maximize", False) and not maximize:
        raise InputError("the file asks for a maximum; use the command maximize")
    if given["domain"] is None and args.measure is not None:
        raise InputError(_NO_DOMAIN)
    if args.measure is None:
        whole = {"f": file, "domain": args.domain, "variables": args.variables, "constraints": args.constraint}
        return given if file is None else whole
    if given["constraints"]:
        check_is_closed(open_part_of(file if file and args.domain is None else given["domain"]))
    return given | _with_measure(given, args.measure)


def _read_file(name: str) -> "ProblemFile":
    from exactub._problems.formats.files import read_problem

    return read_problem(name)


def _given(args: argparse.Namespace, file: "ProblemFile | None") -> dict[str, Any]:
    given: dict[str, Any] = {"f": args.f, "domain": None, "variables": None, "constraints": []}
    if args.f is not None and re.fullmatch(r".*\.(toml|json|txt|pip|lp)", args.f):
        raise InputError(f"{quote(args.f)} looks like a file; write --file before it")
    if args.f is not None and args.variables is None and is_named(args.f):
        raise InputError(f"{quote(args.f)} is the name of a test function; write --problem before it")
    if args.problem is not None:
        example = get(args.problem)
        given |= {"f": example.f, "domain": example.domain}
    if file is not None:
        given |= {"f": file.f, "domain": file.domain, "variables": file.variables}
        given["constraints"] += file.constraints
        if file.maximize:
            given["maximize"] = True
    if args.domain is not None:
        if args.file is not None and given["domain"] is not None:
            say("warning", f"--domain takes the place of the file's set, {shortened(repr(given['domain']))}")
        given["domain"] = args.domain
    if args.variables is not None:
        if args.file is not None and given["domain"] is not None and args.domain is None:
            raise InputError("the file's domain fixes the order of its variables; leave out --variables")
        given["variables"] = args.variables
    return given


def _with_measure(given: dict[str, Any], text: str) -> dict[str, Any]:
    posed = pose(given["f"], given["domain"], given["variables"])
    measure: Any = text.strip().lower()
    if measure not in ("lebesgue", "chebyshev"):
        exponents = _EXPONENTS.fullmatch(text)
        if not exponents:
            raise InputError(f'--measure must be lebesgue, chebyshev or like "jacobi(2,-1/2)", not {quote(text)}')
        measure = exponents[1].split(",") if "," in exponents[1] else exponents[1]
    return {"f": posed.f, "domain": with_measure(posed.domain, measure), "variables": posed.f.variables}


def add_order(
    parser: argparse.ArgumentParser, required: bool = True, meaning: str = "the density has degree 2R"
) -> None:
    parser.add_argument("-r", "--order", required=required, metavar="R", help=f"the order; {meaning}")


def order(args: argparse.Namespace) -> int:
    return integer(args.order, "the order -r")


def add_dps(parser: argparse.ArgumentParser, default: int) -> None:
    parser.add_argument("--dps", default=str(default), help=f"correct significant digits (default: {default})")


def add_solver(parser: argparse.ArgumentParser, action: str = "store") -> None:
    parser.add_argument("--maximize", action="store_true", help="give a lower bound on the maximum instead")
    parser.add_argument("--family", action=action, choices=list(FAMILIES), help="the densities (default: sos)")
    parser.add_argument("--method", choices=["auto", "mpmath"], default="auto", help="mpmath is the slow, direct route")
    parser.add_argument(
        "--enclose", choices=list(_ENCLOSE), default="auto", help="prove the digits too (default: where affordable)"
    )


def solver(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "maximize": args.maximize,
        "family": args.family or "sos",
        "method": args.method,
        "enclose": _ENCLOSE[args.enclose],
    }


def add_save(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save", metavar="FILE", help="write a certificate, which exactub verify checks")


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="draw a figure, such as out.png, out.svg or out.pdf")


def integer(text: str, option: str) -> int:
    if not re.fullmatch(r"\s*[0-9]+(e[0-9]+)?\s*", text):
        raise InputError(f"{option} must be a whole number, 0 or more, not {quote(text)}")
    return int(read_decimal(text.strip()))
