"""The door to matplotlib, which is optional and loaded only to draw."""

from collections.abc import Mapping
from typing import Any

from exactub._core.errors import optional

_PLAIN_RANGE = 1000


def axes(ax: Any, **options: Any) -> Any:
    """Return `ax`, or the axes of a new figure."""
    if ax is not None:
        return ax
    return optional("matplotlib.pyplot", "plot").figure(layout="constrained").add_subplot(**options)


def log_log(ax: Any) -> None:
    """Make both axes logarithmic, with plain numbers for the orders, as powers of ten would collide."""
    ticker = optional("matplotlib.ticker", "plot")
    ax.set(xscale="log", yscale="log")
    lo, hi = ax.get_xlim()
    if hi < _PLAIN_RANGE * lo:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda r, _: f"{r:g}"))
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(optional("matplotlib.ticker", "plot").MaxNLocator(integer=True))


def curve(ax: Any, x: Any, y: Any, style: Mapping[str, Any], **defaults: Any) -> Any:
    """Draw a line and return it. The user's `style` wins over the defaults, also under short names such as ls."""
    own = optional("matplotlib.cbook", "plot").normalize_kwargs(
        dict(style), optional("matplotlib.lines", "plot").Line2D
    )
    (line,) = ax.plot(x, y, **defaults | own)
    return line
