"""What a search may spend."""

import math
import time
from collections.abc import Generator

WORK_PER_SECOND = 3 * 10**7  # roughly
_OVERTIME = 0.4  # seconds


class Budget:
    """Work is counted by estimates, so that a search without a time limit ends alike on every machine."""

    def __init__(self, work: float = math.inf, seconds: float = math.inf) -> None:
        self.allowed = work
        self.spent = 0.0
        self._seconds = seconds
        self._deadline = time.monotonic() + seconds

    def end(self) -> None:
        """From now on the time is up."""
        self._deadline = time.monotonic()

    def half(self) -> "Budget":
        """Return a budget for one part of the search. Only the time that it takes is taken from this one."""
        return Budget(self.work_left / 2, self.seconds_left / 2)

    @property
    def work_left(self) -> float:
        return min(self.allowed - self.spent, self.in_time)

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def is_late(self) -> bool:
        return self.seconds_left <= 0

    @property
    def is_half_gone(self) -> bool:
        return self.seconds_left < self._seconds / 2

    @property
    def is_overdue(self) -> bool:
        """Whether even the work without which there is no result must stop."""
        return self.seconds_left <= -_OVERTIME

    @property
    def in_time(self) -> float:
        """The work that would end in time."""
        return self.seconds_left * WORK_PER_SECOND


class Account:
    """What one search spends of a budget. Once it has been refused anything, it gets nothing more.

    Unless it is `shared`, it may spend all that is allowed, whatever the others do. Its first work, up to the `grace`,
    may go past the time limit.
    """

    def __init__(self, budget: Budget, shared: bool = True, grace: float = 0) -> None:
        self.budget = budget
        self._shared = shared
        self._grace = grace
        self._spent = 0.0
        self._is_closed = False

    def can_afford(self, work: float, later: float = 0) -> bool:
        """Time must be left for `later` work too."""
        spent = self.budget.spent if self._shared else self._spent
        has_grace = self._spent + work <= self._grace and not self.budget.is_overdue
        in_time = work + later <= self.budget.in_time or has_grace
        return not self._is_closed and math.isfinite(work) and spent + work <= self.budget.allowed and in_time

    def ask(self, work: float, later: float = 0) -> Generator[float, None, bool]:
        """Yield the work, so that other searches may go first. Then say whether it may be done."""
        if self.can_afford(work, later):
            yield work
        self._is_closed = not self.can_afford(work, later)
        if not self._is_closed:
            self._spent += work
            self.budget.spent += work if self._shared else 0
        return not self._is_closed
