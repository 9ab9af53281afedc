"""Sets that are given open. One stands for its closure, but that may change the minimum once constraints cut it."""

from collections.abc import Mapping, Sequence
from typing import Any

from exactub._core.errors import InputError, shortened
from exactub._core.foreign import is_a
from exactub._domains.readers.conditions import are_conditions, read_conditions


def open_part(domain: Any, declared: Sequence[str] = ()) -> str | None:
    """Return the text of a strict inequality or an open interval, if a user's domain has one."""
    if are_conditions(domain):
        strict = (relation for relation in read_conditions(domain, declared) if relation.sign == "<")
        return next((shortened(f"{lower} < {upper}") for lower, _, upper in strict), None)
    sides = [domain]
    if is_a(domain, "sympy.ProductSet"):
        sides = domain.flatten().sets
    elif isinstance(domain, Mapping):
        sides = list(domain.values())
    elif isinstance(domain, list | tuple) or is_a(domain, "pandas.Series", "sympy.Tuple"):
        sides = list(domain)
    intervals = (side for side in sides if is_a(side, "sympy.Interval"))
    return next((str(side) for side in intervals if _lacks_an_end(side)), None)


def _lacks_an_end(side: Any) -> bool:
    return bool((side.left_open and side.start.is_finite) or (side.right_open and side.end.is_finite))


def check_is_closed(part: str | None) -> None:
    """Refuse to cut a domain with this `open_part`: x·(2x − 1) ≥ 0 leaves 0 in [0, 1], and nothing near 0 in (0, 1)."""
    if part is not None:
        raise InputError(
            f"the domain's {part} is strict, and with constraints the minimum may differ with and without its "
            "boundary; write <= or >= to take the boundary in, or move that end inwards to leave it out"
        )
