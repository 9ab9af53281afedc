"""A density on a circle or a sphere, drawn on it."""

from typing import Any

import numpy as np

from exactub._core.arrays import Floats
from exactub._core.errors import optional
from exactub._core.numbers import floats
from exactub._core.output import plot
from exactub._domains.geometry.region import SphereShape
from exactub._upper.densities.floats import FloatDensity

Style = dict[str, Any]

_ARCS = 720
_MERIDIANS = 144
_BAND_WIDTH = 10  # in points
_ASIDE = 20  # degrees between the peak and the eye
_STEEPEST = 45


def draw_on_sphere(density: FloatDensity, ax: Any, style: Style) -> Any:
    names = density.names
    if len(names) == 2:
        ax = plot.axes(ax)
        painted = _circle(density, ax, style)
    elif (ax := plot.axes(ax, projection="3d")).name == "3d":
        painted = _globe(density, ax, style)
    else:
        painted = ax.pcolormesh(*_cells(density), **style)
        names = (f"longitude, from {names[0]} to {names[1]}", f"latitude, towards {names[2]}")
    for axis, name in zip("xyz", names, strict=False):
        getattr(ax, f"set_{axis}label")(name, parse_math=False)
    ax.set_aspect("equal")
    ax.figure.colorbar(painted, ax=ax, label="density", format="%.2g", shrink=0.7, pad=0.1)
    return ax


def _placed(density: FloatDensity, directions: list[Floats]) -> Floats:
    (shape,) = (shape for shape in density.region.shapes if isinstance(shape, SphereShape))
    radius = np.sqrt(floats(1 / shape.quadric[0][0]))
    return np.asarray(floats(shape.centre) + radius * np.stack(directions, axis=-1))


def _middles(ends: Floats) -> Floats:
    return (ends[1:] + ends[:-1]) / 2


def _circle(density: FloatDensity, ax: Any, style: Style) -> Any:
    angles = np.linspace(0, 2 * np.pi, _ARCS + 1)
    corners, middles = (_placed(density, [np.cos(t), np.sin(t)]) for t in (angles, _middles(angles)))
    arcs = np.stack([corners[:-1], corners[1:]], axis=1)
    band = optional("matplotlib.collections", "plot").LineCollection(arcs, linewidth=_BAND_WIDTH, capstyle="projecting")
    band.set(array=density.values(middles), clim=(0, None))
    band.set(**style)
    ax.add_collection(band)
    ax.margins(0.08)
    ax.autoscale_view()
    return band


def _on_grid(density: FloatDensity, longitudes: Floats, latitudes: Floats) -> Floats:
    east, north = np.meshgrid(np.radians(longitudes), np.radians(latitudes))
    return _placed(density, [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _cells(density: FloatDensity) -> tuple[Floats, Floats, Floats]:
    """Return the longitudes and latitudes of a grid, in degrees, and the density in each of its cells."""
    longitudes = np.linspace(-180, 180, _MERIDIANS + 1)
    latitudes = np.linspace(-90, 90, _MERIDIANS // 2 + 1)
    return longitudes, latitudes, density.values(_on_grid(density, _middles(longitudes), _middles(latitudes)))


def _globe(density: FloatDensity, ax: Any, style: Style) -> Any:
    """The view is turned towards the highest peak."""
    longitudes, latitudes, values = _cells(density)
    corners = np.moveaxis(_on_grid(density, longitudes, latitudes), -1, 0)
    surface = ax.plot_surface(*corners, **{"rstride": 1, "cstride": 1, "antialiased": False, "cmap": "viridis"} | style)
    surface.set_array(values.ravel())
    surface.set_clim(style.get("vmin", 0), style.get("vmax", values.max()))
    north, east = np.unravel_index(values.argmax(), values.shape)
    ax.view_init(np.clip(latitudes[north] + _ASIDE, -_STEEPEST, _STEEPEST), longitudes[east] - _ASIDE)
    ax.locator_params(nbins=4)
    return surface
