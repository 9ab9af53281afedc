"""The paper's functions of two variables to a high order: their rates, and their constants beside a conjecture."""

from decimal import Decimal

import numpy as np
import sympy
from _output import arguments, panels, save, table
from numpy.polynomial import legendre
from scipy import linalg

import exactub
from exactub._studies.convergence.extrapolate import Estimate
from exactub._studies.convergence.rate import written

MEASURES = {"Lebesgue": "lebesgue", "Chebyshev": "chebyshev", "Jacobi(2,2)": (2, 2)}
GALERKIN_DEGREE = 40
SHOWN_DIGITS = 12


def dirichlet_eigenvalue(m):
    """Return the first eigenvalue of −Σ m[i, j]·∂i∂j on |k1| + |k2| ≤ 1, by Galerkin's method.

    In the coordinates k1 ± k2 that set is a square. The basis on each side is P[k] − P[k + 2], which is 0 at the ends.
    """
    turn = np.array([[1, 1], [1, -1]])
    m = turn @ m @ turn.T
    nodes, weights = legendre.leggauss(GALERKIN_DEGREE + 2)
    basis = np.eye(GALERKIN_DEGREE + 2, GALERKIN_DEGREE) - np.eye(GALERKIN_DEGREE + 2, GALERKIN_DEGREE, k=-2)
    values = legendre.legval(nodes, basis)
    slopes = legendre.legval(nodes, legendre.legder(basis))
    mass = values * weights @ values.T
    stiffness = slopes * weights @ slopes.T
    mixed = slopes * weights @ values.T
    form = m[0, 0] * np.kron(stiffness, mass) + m[1, 1] * np.kron(mass, stiffness)
    form += m[0, 1] * (np.kron(mixed, mixed.T) + np.kron(mixed.T, mixed))
    return linalg.eigh(form, np.kron(mass, mass), subset_by_index=[0, 0], eigvals_only=True)[0]


def conjectured_constant(problem):
    """Return the least, over the minimisers, of the eigenvalue that docs/paper.md describes."""
    f = exactub.bound(problem.f, problem.domain, 0).f
    x = sympy.symbols(f.variables)
    hessian = sympy.hessian(sympy.Poly.from_dict(dict(f.terms), x).as_expr(), x)
    lo, hi = np.array(problem.domain.sides, dtype=float).T
    constants = []
    for point in np.array(problem.minimizers, dtype=float):
        room = np.sqrt((hi - point) * (point - lo))
        at_point = np.array(hessian.subs(dict(zip(x, point, strict=True))), dtype=float)
        constants.append(dirichlet_eigenvalue(at_point * np.outer(room, room) / 2))
    return min(constants)


def constant_text(h):
    if h.constant_decimal is None:
        return "not settled"
    return written(Estimate(h.constant_decimal, Decimal(h.constant_error)), SHOWN_DIGITS)


def run(problem, domain, args):
    return exactub.hierarchy(problem.f, domain, range(1, args.order + 1), minimum=problem.minimum, jobs=args.jobs)


def draw_rates(runs, args):
    figure, axes = panels(4, 3)
    for (name, h), ax in zip(runs.items(), axes, strict=False):
        h.plot(ax).set_title(name)
        r = np.array([1, args.order])
        ax.plot(r, float(h.rows[0]["error"]) / r**0.5, ":", color="C1", label="slope of 1/√r")
        ax.legend(fontsize="small")
    for ax in axes[len(runs) :]:
        ax.remove()
    figure.savefig(args.folder / "convergence.png", dpi=80)


def draw_guarantee(problem, h, args):
    figure, (ax,) = panels(1, 1)
    figure.set_size_inches(6, 3.8)
    h.plot(ax, guarantee=exactub.theory.guarantee(problem.f, problem.domain)).set_title(problem.name)
    figure.savefig(args.folder / "guarantee.png", dpi=90)


def constants(problem, plain, args):
    """Return one row of the table. Only a box has other measures, and a conjecture."""
    row = {"problem": problem.name, "p": plain.exponent if plain.exponent_error == 0 else None}
    row |= dict.fromkeys([*MEASURES, "conjecture"]) | {"Lebesgue": constant_text(plain)}
    if isinstance(problem.domain, exactub.Box):
        for name, measure in list(MEASURES.items())[1:]:
            row[name] = constant_text(run(problem, exactub.Box(problem.domain.sides, measure), args))
        row["conjecture"] = f"{conjectured_constant(problem):.6g}"
    return row


def main():
    args = arguments(__doc__, default_order=100)
    names = (*exactub.problems.names, "styblinski-tang-2", "rosenbrock-2")
    chosen = {p.name: p for p in map(exactub.problems.get, names) if p.domain.dimension == 2}
    runs = {name: run(p, p.domain, args) for name, p in chosen.items()}
    for name, h in runs.items():
        save(h, args.folder, name, show=False)
    draw_rates(runs, args)
    draw_guarantee(exactub.problems.matyas_b, runs["matyas-b"], args)
    rows = [constants(p, runs[name], args) for name, p in chosen.items()]
    save(table(f"estimates of p and C in C/r^p, from the orders 1 to {args.order}", rows), args.folder, "summary")


if __name__ == "__main__":
    main()
