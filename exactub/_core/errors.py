"""The errors that exactub raises."""

import errno
import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NoReturn

from exactub._core.pickling import public

_REMEDIES = {
    errno.ENOSPC: "free some space on that disk, or choose another",
    errno.EDQUOT: "free some of your quota, or choose another disk",
    errno.EFBIG: "raise the limit on the size of files",
    errno.EROFS: "choose a place that can be written",
    errno.EACCES: "check the permissions of the file and of its folder",
    errno.EPERM: "check the permissions of the file and of its folder",
}


@public()
class ExactubError(Exception):
    """The base of every error that exactub raises on purpose."""


@public()
class InputError(ExactubError, ValueError):
    """The problem is not one that can be posed. The message names the cause and the remedy."""


@public()
class InfeasibleError(InputError):
    """It is proved that no point meets the constraints."""


@public()
class UnboundedError(InputError):
    """It is proved that f has no finite minimum, or maximum, on the set.

    `ray` is a pair (start, direction), in the `variables`. For all large whole t the point start + t·direction is in
    the set, and f tends to infinity along these.
    """

    variables: tuple[str, ...]
    ray: tuple[tuple[Fraction, ...], tuple[Fraction, ...]]


@public()
class LimitError(ExactubError):
    """The problem is valid but past a limit of size or memory. The message says what would fit."""


@public()
class PrecisionError(ExactubError):
    """The digits asked for could not be proved. The message says what was proved."""


@public()
class VerificationError(ExactubError):
    """A certificate does not prove what it claims."""


def quote(value: object, width: int = 60) -> str:
    """Return a short one-line form of a user's value, for a message."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer past Python's digit limit, or endless nesting
        return f"a very large {type(value).__name__}"
    text = " ".join(text.split())
    return text if len(text) <= width else text[: width - 3] + "..."


def shortened(text: str, most: int = 200) -> str:
    """Cut long text between words, so that no number is shown in part as if it were whole."""
    return text if len(text) <= most else f"{text[:most].rpartition(' ')[0]} ... ({len(text):,} characters)".strip()


def refuse(fault: str) -> NoReturn:
    """Stop where a check has caught a fault of the package itself."""
    raise PrecisionError(f"{fault}, so nothing was proved; please report this as a bug")


def optional(module: str, extra: str) -> Any:
    """Import a module that comes with one of the package's extras."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise NotInstalled(f"this needs {module.partition('.')[0]}; install exactub[{extra}] to get it") from None


class NotInstalled(ExactubError, ImportError):
    """An optional library is missing."""


@contextmanager
def explained(action: str, name: object) -> Iterator[None]:
    """Turn the system's errors into ours."""
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "check the path")
        raise InputError(f"cannot {action} {name}: {error.strerror or error}; {remedy}") from None
