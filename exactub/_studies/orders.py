"""The orders or dimensions of a study, as users give them."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from exactub._core import limits
from exactub._core.errors import InputError, quote
from exactub._core.reading.arguments import read_integer

_NUMBER = r"\s*([0-9]{1,18})\s*"
_SPAN = re.compile(rf"{_NUMBER}(?:\.\.{_NUMBER}(?::{_NUMBER})?)?")


def read_counts(value: Any, what: str, least: int = 0) -> list[int]:
    """Read orders or dimensions, sorted: whole numbers, or text such as "1..20", "1,2,5" or "10..100:10"."""
    try:
        items = list(islice(_spans(value) if isinstance(value, str) else value, limits.ROWS + 1))
    except (TypeError, ValueError):
        raise InputError(
            f"{what} must be whole numbers such as range(1, 21), '1..20', '1,2,5' or '10..100:10', not {quote(value)}"
        ) from None
    if not items:
        raise InputError(f"{what} are empty; give at least one")
    limits.check(len(items), limits.ROWS, f"{what} number {{}} or more", "take them in larger steps")
    return sorted({read_integer(item, f"each of {what}", least) for item in items})


def _spans(text: str) -> Iterable[int]:
    spans = []
    for part in text.split(","):
        match = _SPAN.fullmatch(part)
        if not match:
            raise ValueError(part)
        first, last, step = match.groups()
        spans.append(range(int(first), int(last or first) + 1, int(step or 1)))
        if not spans[-1]:
            raise ValueError(part)
    return chain(*spans)
