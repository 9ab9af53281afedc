"""Record what a release promises: run `PYTHONPATH=tests python tests/release/pin.py` at the commit that is released.

It writes a folder named after the version, beside this file. That folder is never changed afterwards.
"""

import base64
import json
import pickle
import shlex
import tempfile
from pathlib import Path

import sympy
from release import observe
from support import CELLS, CURVED, EVERY_DOMAIN, RATIONAL_CURVED, cusp, mean_under_density

import exactub
from exactub import Ball, BinaryCube, Box, Moments, Polytope, Simplex, Sphere, bound, conditioning, theory

ALL_DOMAINS = [*EVERY_DOMAIN, Polytope([(1, 2)]), Moments(2, cusp)]
DPS = 12
COMMAND_LINES = [
    "bound 'x^2 - x*y/3' --domain ball -r 3 --dps 12 --json",
    "bound --problem booth --order 2 --dps 8 --maximize --family schmuedgen --method mpmath --enclose no --json",
    "bound a*b --domain [0,1]x[2,3] --variables b,a -r 2 --family pushforward --enclose yes --json",
    "hierarchy x --domain [-1,1] --orders 1..3 --dps 10 --minimum -1 --jobs 1 --json",
    "conditioning x --domain box -r 1,2 --basis both --skip float64,moments,working_dps --json",
    "minimize '(x - 1/3)^2' --domain box --tol 1e-9 --max-work 1e8 --samples 9 --starts 2 --seed 1 -r 2 --json",
]


class Labelled(Box):
    """A user's subclass, with a constructor and an attribute of its own."""

    def __init__(self, label):
        super().__init__([(0, 2), (-1, 1)])
        self.label = label


def objective(domain):
    return f"x1^3 - x1*x{domain.dimension}/3 + x1^2 + x1/7"


def has_basis(domain):
    return domain in CELLS


def families(domain):
    if has_basis(domain) and not isinstance(domain, Sphere | BinaryCube | exactub.Gaussian):
        return ["sos", "pushforward", "schmuedgen"]
    return ["sos"] if domain in CURVED and domain not in RATIONAL_CURVED else ["sos", "pushforward"]


def bounds():
    for domain in ALL_DOMAINS:
        for family in families(domain):
            yield f"{family} on {domain!r}", bound(objective(domain), domain, 2, DPS, family=family)
    yield "a ratio", bound("x/(y - 2)", "ball", 2, DPS, family="ratio")
    yield "a maximum", bound("x*y", "simplex", 2, DPS, maximize=True)
    yield "no enclosure", bound("x*y", "simplex", 2, DPS, enclose=False)
    yield "exactly 0", bound("x^2 - 1/3", [(-1, 1)], 1, DPS)
    yield "a weight", bound("x^2 + y^2 + x/9", "ball", 3, DPS, family="schmuedgen")
    yield "a weight in mpmath", bound("x^2 + y^2 + x/9", "ball", 3, DPS, family="schmuedgen", method="mpmath")
    yield "names", bound("θ*k_1 + xy + pi", "ball", 1, DPS, variables=["θ", "k_1", "xy", "pi"])
    yield "one digit", bound("x", "box", 3, 1)
    yield "floats alone", bound("x^100 + 1e40", "box", 6, DPS)


def fill_caches(b):
    observe.contents(b)
    if b.family != "pushforward" and not isinstance(b.domain, Moments):
        b.density(b.density.sample(2, rng=0))
        b.domain.contains(b.domain.sample(1, rng=0)[0].round(2))


def results(folder):
    """Yield an object of every public type."""
    for name, b in bounds():
        fill_caches(b)
        yield name, b
    for domain in EVERY_DOMAIN:
        yield f"fresh {domain!r}", eval(repr(domain), vars(exactub))
    b = bound("x*y", Labelled("mine"), 2, DPS)
    fill_caches(b)
    yield "a subclass", b
    yield "a density", b.density
    yield "a polynomial", b.f
    wave = bound("sin(x) + abs(x - 1)", [(0, "pi")], 2, DPS)
    yield "a bound of a formula", wave
    yield "a formula", wave.f
    yield "an orthant", exactub.Exponential(2, rate=(1, 2))
    for name, domain in {"ball": Ball(2), "moments": Moments(2, cusp)}.items():
        bound("x*y + x", domain, 2, DPS).save(folder / name)
        yield f"loaded on {name}", exactub.load(folder / name)
        yield f"verified on {name}", exactub.verify(folder / name)
    for basis in ("monomial", "orthogonal"):
        yield f"{basis} matrices", exactub.matrices("x*y", "ball", 2, basis=basis)
    yield "a minimum", exactub.minimize("(x^2 - 1)^2 + x/9", [(-2, 2)], r=2)
    yield "a bracket", exactub.minimize("x^3 - x*y", Polytope([(0, 0), (2, 0), (2, 1), (0, 3)]), r=2, tol="1e-6")
    yield "a maximum", exactub.maximize("x + y", "box", constraints="x^2 + y^3 == 1/2", tol="1e-6", starts=3)
    yield "a lower bound", exactub.lower_bound("x*y", "ball", 1)
    yield "a verified bracket", exactub.verify(Path(__file__).parent.parent / "data" / "bracket-1-squares.json")
    yield "a verdict", exactub.prove("x^2 + 1 >= 2*x")
    yield "a hierarchy", exactub.hierarchy("x", [(-1, 1)], range(1, 7), DPS, minimum=-1)
    yield "a comparison", exactub.compare({"x": exactub.hierarchy("x", [(-1, 1)], range(1, 13), DPS)})
    yield "a report", conditioning.report("x", "box", range(1, 6), basis="both")
    yield "a sweep", conditioning.sweep(lambda n: "x1", "simplex", range(1, 6), 2)
    (folder / "a.toml").write_text('f = "x*y"\ndomain = "ball"\nmaximize = true')
    (folder / "a.txt").write_text("x*y")
    yield "a problem file", exactub.read_problem(folder / "a.toml")
    yield "a text file", exactub.read_problem(folder / "a.txt")
    yield "an example", exactub.problems.styblinski_tang(2)
    yield "constants", theory.constants(Ball(2))
    yield "a guarantee", theory.guarantee("x*y", "box")
    for kind in ("ExactubError", "InputError", "LimitError", "PrecisionError", "VerificationError"):
        yield kind, getattr(exactub, kind)("a message")
    for kind in ("InfeasibleError", "UnboundedError"):
        yield kind, getattr(exactub, kind)("a message")


def pickles(folder):
    for name, value in results(folder):
        protocols = [pickle.DEFAULT_PROTOCOL] if " on " in name or "fresh" in name else [0, 2, 5]
        if name == "constants":
            protocols.remove(0)  # SymPy does not write it
        data = [base64.b64encode(pickle.dumps(value, protocol)).decode() for protocol in protocols]
        yield {"name": name, "pickles": data, "contents": observe.contents(value)}


def certificates(folder):
    dot, prime, low = map(sympy.Symbol, [r"\dot{x}", "x'", "v_{max}"])
    others = {
        "in the orthogonal basis": bound("x^4 - x", [(-1, 1)], 201, DPS),
        "names from SymPy": bound(dot * prime + low, "ball", 1, DPS),
        "handelman": bound("x*y - x", "box", 3, DPS, family="handelman"),
        "a formula": bound("exp(x*y) - x", "ball", 2, DPS),
        "a kink and an irrational end": bound("sin(x) + abs(x - 1)", [(0, "pi")], 2, DPS),
        "irrational coefficients": bound("pi*x^2 + x", exactub.Gaussian(1), 2, DPS),
    }
    for name, b in [*bounds(), *others.items()]:
        b.save(folder / "certificate")
        claim = {"digits": b.digits(), "r": b.r, "dps": b.dps, "family": b.family, "maximize": b.maximize}
        claim |= {"f": str(b.f), "variables": b.variables, "enclosure": observe.contents(b.eigenvalue_enclosure)}
        claim["domain"] = repr(exactub.load(folder / "certificate").domain)
        is_rational = isinstance(b.f, exactub.Polynomial) and b.domain not in CURVED
        claim["mean"] = str(mean_under_density(b) if is_rational else exactub.verify(folder / "certificate").mean)
        yield {"name": name, "text": (folder / "certificate").read_text("utf-8"), "claim": claim}


def brackets(folder):
    found = {
        "Bernstein": exactub.minimize("(x^2 - 1)^2 + x/9", [(-2, 2)], tol="1e-9"),
        "a polytope": exactub.minimize("x^3 - x*y", Polytope([(0, 0), (2, 0), (2, 1), (0, 3)]), tol="1e-6"),
        "a ball": exactub.minimize("x^3 - x*y", "ball", tol="1e-9"),
        "all of space": exactub.minimize("x^2/10 + cos(3*x)", tol="1e-3"),
        "an algebraic point": exactub.minimize("(x^2 - 2)^2", tol=0),
        "an irrational vertex": exactub.minimize("y", Simplex([(0, 0), (1, 0), (1, "-sqrt(3)")]), tol="1e-6"),
        "a p-norm": exactub.minimize("x + y", exactub.LpBall(2, "3/2"), tol="1e-3"),
        "an equation": exactub.maximize("x + y", "box", constraints="x^2 + y^3 == 1/2", tol="1e-6"),
        "constraints alone": exactub.minimize("x*y", None, constraints="x^4 + y^4 - x*y <= 1", tol="1e-6"),
        "a formula": exactub.minimize("sin(3*x) + abs(x - 1)", [(0, "pi")], tol="1e-6"),
        "a binary cube": exactub.minimize("x*y - x - y*z", BinaryCube(3), tol="1e-6"),
        "a lower bound": exactub.lower_bound("x*y", "ball", 1),
    }
    for name, result in found.items():
        result.save(folder / "bracket")
        claim = observe.contents(exactub.verify(folder / "bracket"))
        yield {"name": name, "text": (folder / "bracket").read_text("utf-8"), "claim": claim}


def studies():
    """Yield (name, function, arguments, options) for each study that is kept in a checkpoint."""
    for domain in ALL_DOMAINS:
        for family in families(domain):
            arguments = (objective(domain), domain, [1, 2], DPS)
            yield f"{family} on {domain!r}", exactub.hierarchy, arguments, {"family": family}
    options = {"maximize": True, "method": "mpmath", "enclose": False}
    yield "other settings", exactub.hierarchy, ("x*y", "ball", [1, 2], DPS), options
    yield "a subclass", exactub.hierarchy, ("x*y", exactub.DisjointUnion([Labelled("mine")]), [1, 2], DPS), {}
    yield "a formula", exactub.hierarchy, ("sin(x) + abs(x - 1)", [(0, "pi")], [1, 2], DPS), {}
    yield "handelman", exactub.hierarchy, ("x*y - x", "box", [1, 2], DPS), {"family": "handelman"}
    yield "both sides", exactub.hierarchy, ("x*y - x", "ball", [1, 2], DPS), {"lower": True}
    yield "a report", conditioning.report, ("x*y", "simplex", [1, 2]), {"basis": "both"}
    yield "a short report", conditioning.report, ("x", Moments(2, cusp), [1, 2]), {"skip": "gap, cond"}
    yield "a sweep", conditioning.sweep, (lambda n: "x1", Ball, [1, 2], 2), {}


def checkpoints(folder):
    for number, (name, study, arguments, options) in enumerate(studies()):
        path = folder / f"checkpoint-{number}"
        table = study(*arguments, **options, checkpoint=path)
        densities = [str(b.density.g) for b in getattr(table, "bounds", {}).values()]
        yield {"name": name, "text": path.read_text("utf-8"), "rows": observe.contents(table.rows), "g": densities}


def outputs():
    for line in COMMAND_LINES:
        data = json.loads(observe.run_command(*shlex.split(line))[1])
        for key in ("exactub", "environment", "findings"):
            data.pop(key, None)
        yield {"name": line, "output": data}


def main():
    home = Path(__file__).parent / exactub.__version__
    home.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        records = {
            "pickles": pickles(Path(folder)),
            "certificates": certificates(Path(folder)),
            "brackets": brackets(Path(folder)),
            "checkpoints": checkpoints(Path(folder)),
            "outputs": outputs(),
            "interface": ({"name": name, "parameters": listed} for name, listed in observe.interface().items()),
            "commands": ({"name": name, "flags": flags} for name, flags in observe.commands().items()),
        }
        for kind, lines in records.items():
            (home / f"{kind}.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines), "utf-8")


if __name__ == "__main__":
    from release import pin  # so that pickles name this module, and not __main__

    pin.main()
