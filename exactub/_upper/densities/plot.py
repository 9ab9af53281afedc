"""Pictures of a density."""

from collections import defaultdict
from typing import Any

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.errors import InputError
from exactub._core.numbers import floats
from exactub._core.output import plot
from exactub._core.reading.arguments import read_choice
from exactub._domains.geometry.region import SphereShape
from exactub._upper.densities.floats import FloatDensity
from exactub._upper.densities.sphere_plot import Style, draw_on_sphere

_GRID = {"contour": 301, "surface": 121}  # points along each side
_CONTOUR_LEVELS = 21
_CURVE_POINTS = 400
_LEGEND_ROWS = 11
_WINDOW_SAMPLE = 5_000


def draw(density: FloatDensity, ax: Any, kind: str | None, style: Style) -> Any:
    sides = _window(density)
    has_area = list(density.measure.monomials.caps) == [None, None]
    is_round = _is_round(density)
    usual = "sphere" if is_round else _usual_kind(has_area and density.measure.bounded, ax)
    kind = read_choice(kind or usual, "kind", ("contour", "surface", "sphere", "marginals"))
    if kind == "marginals":
        return _marginals(density, sides, ax, style)
    if kind == "sphere":
        if not is_round:
            raise InputError("kind='sphere' needs a sphere in two or three variables; use kind='marginals'")
        return draw_on_sphere(density, ax, style)
    if not has_area:
        raise InputError(f"a {kind} needs a domain with an area in two variables; use kind='marginals'")
    x, y = np.meshgrid(*(np.linspace(lo, hi, _GRID[kind]) for lo, hi in sides))
    points = np.stack([x, y], axis=-1)
    values = np.where(density.holds(points), density.values(points), np.nan)
    ax = _contour(x, y, values, ax, style) if kind == "contour" else _surface(x, y, values, ax, style)
    ax.set_xlabel(density.names[0], parse_math=False)
    ax.set_ylabel(density.names[1], parse_math=False)
    return ax


def _is_round(density: FloatDensity) -> bool:
    if not density.measure.bounded or len(density.region.shapes) > 1:
        return False
    (part, _), *others = density.region.shapes[0].parts
    return isinstance(part, SphereShape) and not others and len(part.extent) in (2, 3)


def _window(density: FloatDensity) -> Floats:
    """Return the ends of each coordinate: those of the set, or if it has none, those of a sample."""
    if density.measure.bounded:
        points = np.concatenate([floats(shape.extent).T for shape in density.region.shapes])
    else:
        points = density.sample(_WINDOW_SAMPLE, 0)
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def _usual_kind(has_area: bool, ax: Any) -> str:
    if not has_area:
        return "marginals"
    return "surface" if getattr(ax, "name", "") == "3d" else "contour"


def _contour(x: Floats, y: Floats, values: Floats, ax: Any, style: Style) -> Any:
    ax = plot.axes(ax)
    filled = ax.contourf(x, y, values, **{"levels": np.linspace(0, np.nanmax(values), _CONTOUR_LEVELS)} | style)
    ax.figure.colorbar(filled, ax=ax, label="density", format="%.2g")
    return ax


def _surface(x: Floats, y: Floats, values: Floats, ax: Any, style: Style) -> Any:
    ax = plot.axes(ax, projection="3d")
    if ax.name != "3d":
        raise InputError("a surface needs 3-D axes; make them with projection='3d', or pass none")
    defaults: Style = {
        "rstride": 1,
        "cstride": 1,
        "antialiased": False,
        "cmap": None if "color" in style else "viridis",
    }
    ax.plot_surface(x, y, values, **defaults | style)
    return ax


def _marginals(density: FloatDensity, sides: Floats, ax: Any, style: Style) -> Any:
    names = density.names
    places = (np.arange(_CURVE_POINTS) + 0.5) / _CURVE_POINTS
    kinds = defaultdict(list)
    for i in np.flatnonzero(sides[:, 0] < sides[:, 1]).tolist():
        kinds[density.kind_of(i)].append(i)
    labels = {i: f"{names[i]} and {len(others)} more" if others else names[i] for i, *others in kinds.values()}
    grids = {i: sides[i, 0] + (sides[i, 1] - sides[i, 0]) * places for i in labels}
    curves = {i: density.marginal(i)(x) for i, x in grids.items()}
    ax = plot.axes(ax)
    alike = len({tuple(sides[i]) for i in grids}) == 1
    for i, x in grids.items():
        label = labels[i].replace("$", r"\$")
        lo, hi = sides[i]
        if alike:
            plot.curve(ax, x, curves[i], style, label=label)
        else:
            plot.curve(ax, places, curves[i] * (hi - lo), style, label=f"{label} in [{lo:g}, {hi:g}]")
    ax.set(ylabel="density" if len(names) == 1 else "marginal density", ylim=(0, None))
    ax.set_xlabel("coordinate" if alike else "position in the variable's range")
    ax.legend(ncols=1 + len(grids) // _LEGEND_ROWS, fontsize="small")
    return ax
