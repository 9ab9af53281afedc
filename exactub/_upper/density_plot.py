"""Pictures of a density."""

from typing import Any

import numpy as np

from exactub._core import plot
from exactub._core.arguments import read_choice
from exactub._core.errors import InputError
from exactub._core.numbers import floats
from exactub._domains.contract import Domain


def draw(density: Any, domain: Domain, names: tuple[str, ...], ax: Any, kind: str | None) -> Any:
    extents = floats([part._shape.extent for part in domain._parts])
    sides = np.column_stack([extents[..., 0].min(axis=0), extents[..., 1].max(axis=0)])
    solid = list(domain._monomials.caps) == [None, None]
    usual = "marginals" if not solid else "surface" if getattr(ax, "name", "") == "3d" else "contour"
    kind = read_choice(kind or usual, "kind", ("contour", "surface", "marginals"))
    if kind == "marginals":
        return _marginals(density, names, sides, ax)
    if not solid:
        raise InputError(f"a {kind} needs a domain with an area in two variables; use kind='marginals'")
    x, y = np.meshgrid(*(np.linspace(lo, hi, 301 if kind == "contour" else 121) for lo, hi in sides))
    points = np.stack([x, y], axis=-1)
    inside = np.any([part._shape.scaled.depth(points) >= -1 for part in domain._parts], axis=0)
    values = np.where(inside, density(points), np.nan)
    if kind == "contour":
        ax = plot.axes(ax)
        ax.figure.colorbar(
            ax.contourf(x, y, values, levels=np.linspace(0, np.nanmax(values), 21)),
            ax=ax,
            label="density",
            format="%.2g",
        )
    else:
        ax = plot.axes(ax, projection="3d")
        if ax.name != "3d":
            raise InputError("a surface needs 3-D axes; make them with projection='3d', or pass none")
        ax.plot_surface(x, y, values, cmap="viridis", rstride=1, cstride=1, antialiased=False)
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1], parse_math=False)
    return ax


def _marginals(density: Any, names: tuple[str, ...], sides: Any, ax: Any) -> Any:
    grids = {i: lo + (hi - lo) * (np.arange(400) + 0.5) / 400 for i, (lo, hi) in enumerate(sides) if lo < hi}
    curves = {i: density.marginal(i)(x) for i, x in grids.items()}
    ax = plot.axes(ax)
    alike = len({tuple(sides[i]) for i in grids}) == 1
    for i, x in grids.items():
        lo, width = (0, 1) if alike else (sides[i, 0], sides[i, 1] - sides[i, 0])
        label = names[i].replace("$", r"\$") + f" in [{sides[i, 0]:g}, {sides[i, 1]:g}]" * (not alike)
        ax.plot((x - lo) / width, curves[i] * width, label=label)
    ax.set(ylabel="density" if len(names) == 1 else "marginal density", ylim=(0, None))
    ax.set_xlabel("coordinate" if alike else "position in the variable's range")
    ax.legend(ncols=1 + len(grids) // 11, fontsize="small")
    return ax
