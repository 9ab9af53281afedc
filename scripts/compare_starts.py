"""How often one local search reaches the minimum, from a sample of the optimal density and from a uniform one."""

from _output import arguments, save, table

import exactub
from exactub._minimum.budget import Budget
from exactub._minimum.local.descent import Descent
from exactub._minimum.proof.piece import pieces_of
from exactub._minimum.search.bounding import bounding_proof
from exactub._problems.problem import Problem

STARTS = 200


def main():
    folder, rows = arguments(__doc__).folder, []
    for p in map(exactub.problems.get, (*exactub.problems.names[:9], "rosenbrock-10", "styblinski-tang-10")):
        b = exactub.minimize(p.f, p.domain).bound
        (piece,) = pieces_of(Problem(b.f, p.domain), 0)
        descent = Descent(b.f, piece, bounding_proof(piece, b.variables, Budget()).box, Budget())
        goal = float(p.minimum) + 1e-6
        row = {"problem": p.name, "r": b.r}
        for search, along_lines in {"local": False, "lines": True}.items():
            for name, source in {"density": b.density, "uniform": p.domain}.items():
                starts = descent.scaling.from_floats(source.sample(STARTS, rng=0))
                paths = (descent.descend(start, along_lines) for start in starts)
                row[f"{search}_{name}"] = sum(any(descent.height(u) <= goal for u in path) for path in paths)
        rows.append(row)
    save(table(f"starts out of {STARTS} that end within 1e-6 of the minimum", rows), folder, "starts")


if __name__ == "__main__":
    main()
