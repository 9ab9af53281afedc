"""The door to matplotlib, which is optional and loaded only to draw."""

from typing import Any

from exactub._core.errors import optional


def axes(ax: Any, **options: Any) -> Any:
    """Return `ax`, or the axes of a new figure."""
    if ax is not None:
        return ax
    return optional("matplotlib.pyplot", "plot").figure(layout="constrained").add_subplot(**options)


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(optional("matplotlib.ticker", "plot").MaxNLocator(integer=True))
