"""Plain floats, for a tape. Nothing is proved, and where there is no value the result is NaN or infinite."""

import operator
from typing import Any

import numpy as np

from exactub._core.numbers import floats
from exactub._poly.formulas.elementary import FUNCTIONS
from exactub._poly.interval import Interval


class FloatArithmetic:
    """A number is one of NumPy's scalars or arrays."""

    add = operator.add
    multiply = scale = operator.mul
    negative = operator.neg
    absolute = operator.abs
    power = operator.pow
    real_power = np.power
    maximum = np.maximum
    minimum = np.minimum

    def constant(self, x: Interval | None) -> Any:
        return np.float64(np.nan if x is None else floats(x.middle))

    def reciprocal(self, x: Any) -> Any:
        return 1 / x

    def choose(self, test: Any, positive: Any, negative: Any) -> Any:
        return np.where(test >= 0, positive, negative)[()]

    def function(self, x: Any, name: str) -> Any:
        return getattr(np, FUNCTIONS[name].in_numpy)(x)


FLOATS = FloatArithmetic()
