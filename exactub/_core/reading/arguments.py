"""Users' options, checked: whole numbers, choices, and arrays of floats."""

import numbers
import sys
from types import FrameType
from typing import Any

import numpy as np
from flint import fmpz

from exactub._core import limits
from exactub._core.arrays import Floats
from exactub._core.errors import InputError, quote

_FLOAT_BYTES = 32  # for each number of an array, with its working copies


def is_integer(value: object) -> bool:
    """Truth values and NumPy's durations derive from integers, but are none."""
    return isinstance(value, numbers.Integral | fmpz) and not isinstance(value, bool | np.timedelta64)


def read_integer(value: Any, name: str, least: int) -> int:
    """Return `value` as an int that is at least `least`."""
    if not is_integer(value) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {quote(value)}")
    return int(value)


def read_dps(value: object, name: str = "dps") -> int:
    dps = read_integer(value, name, 1)
    limits.check(dps, limits.DIGITS, f"{name} asks for {{}} digits", "ask for that many or fewer")
    return dps


def read_dimension(value: object) -> int:
    dimension = read_integer(value, "the dimension", 1)
    limits.check(dimension, limits.VARIABLES, "the domain has dimension {}", "use fewer variables")
    return dimension


def read_choice(value: object, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {quote(value)}")
    return value


def read_floats(values: Any, what: str) -> Floats:
    if isinstance(values, np.ndarray):
        limits.check_memory(values.size * _FLOAT_BYTES, f"evaluating at {what}", lambda _: "take fewer at a time")
    try:
        if not np.iscomplexobj(values):
            return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be an array of real numbers, not {quote(values)}")


def read_rng(rng: Any) -> np.random.Generator:
    if is_integer(rng):  # NumPy does not know the integers of other libraries
        rng = int(rng)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed, 0 or more, or a NumPy generator, not {quote(rng)}") from None


def user_stacklevel() -> int:
    """Return the `stacklevel` at which a warning of the caller points at the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("exactub", "contextlib"):
        level += 1
        frame = frame.f_back
    return level
