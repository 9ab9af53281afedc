"""SCS's clock, and its outcomes other than a solution."""

import types

import numpy as np
import pytest

from exactub import InputError, lower_bound, minimize
from exactub._minimum import budget
from exactub._minimum.sdp import with_scs
from exactub._minimum.sos import attempt

scs = pytest.importorskip("scs")
EMPTY = {"f": "x", "domain": "ball", "r": 2, "constraints": "x*y >= 0.6"}


@pytest.fixture(autouse=True)
def all_goes_to_scs(monkeypatch):
    monkeypatch.setattr(attempt, "_LARGE_MOMENTS", 0)


@pytest.mark.parametrize(("set_up", "limits"), [(400, [600]), (1001, [])])
def test_the_set_up_counts_against_the_time_limit(monkeypatch, set_up, limits):
    clock = types.SimpleNamespace(now=0, monotonic=lambda: clock.now)
    seen = []

    class Slow(scs.SCS):
        def __init__(self, *args, **settings):
            super().__init__(*args, **settings)
            clock.now += set_up

        def solve(self, **starts):
            seen.append(self._settings["time_limit_secs"])
            clock.now += seen[-1]
            return super().solve(**starts)

    monkeypatch.setattr(budget, "time", clock)
    monkeypatch.setattr(scs, "SCS", Slow)
    m = minimize("x*y + x^2", "ball", tol="1e-30", time_limit=1000, starts=1)
    assert (seen, m.converged) == (limits, False)


def test_a_ray_that_is_not_accurate_yet_still_proves_the_set_empty(monkeypatch):
    statuses = []

    class Exacting(scs.SCS):
        def __init__(self, *args, **settings):
            super().__init__(*args, **settings | {"eps_infeas": 0.0})

        def solve(self, **starts):
            found = super().solve(**starts)
            statuses.append(found["info"]["status_val"])
            return found

    monkeypatch.setattr(scs, "SCS", Exacting)
    monkeypatch.setattr(with_scs, "_STEPS", 1000)
    with pytest.raises(InputError, match="proved empty"):
        lower_bound(**EMPTY)
    assert statuses == [scs.INFEASIBLE_INACCURATE]


@pytest.mark.parametrize("status", ["UNBOUNDED", "UNBOUNDED_INACCURATE", "FAILED", "INDETERMINATE"])
def test_without_a_point_the_plain_bound_is_left(monkeypatch, status):
    class Failing(scs.SCS):
        def solve(self, **starts):
            found = super().solve(**starts)
            return found | {"y": found["y"] * np.nan, "info": {"status_val": getattr(scs, status)}}

    monkeypatch.setattr(scs, "SCS", Failing)
    monkeypatch.setattr(attempt.Attempt, "_note", None)  # x is no vector of moments
    assert lower_bound("x + y", "ball", 1).value == -2
