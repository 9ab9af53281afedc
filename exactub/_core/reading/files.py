"""Reading text files, however an editor saved them."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

from exactub._core import limits
from exactub._core.errors import InputError, PrecisionError, explained, quote
from exactub._core.progress import report

CERTIFICATE_FORMAT = "exactub-certificate"
CHECKPOINT_FORMAT = "exactub-checkpoint"
BRACKET_FORMAT = "exactub-bracket"
VERDICT_FORMAT = "exactub-verdict"
UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError, PrecisionError)
_CHUNK = 2**22
_MEMORY_PER_BYTE = 16  # of a file, once it is decoded and parsed
_JSON_VALUE_BYTES = 70  # of a number, text or list in memory
_WHOLE_WITH_POINT = re.compile(r"(-?[0-9]{1,15})\.0+")


def read_path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not (name := os.fsdecode(value)) or "\0" in name:
        raise InputError(f"a file must be given by its path, not {quote(value)}")
    return Path(os.path.expanduser(name))


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, and make all line ends "\\n". Bytes that are no text become `UNREADABLE`."""
    text = data.decode(json.detect_encoding(data), errors="replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path) -> bytes:
    with explained("read", path), path.open("rb") as file:
        _check_length(os.fstat(file.fileno()).st_size, f"{path} has {{}} bytes")
        return read_stream(file, path)


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def read_stream(file: BinaryIO, name: object) -> bytes:
    """Read to the end, or raise. A pipe or a device does not tell its size, and may have no end."""
    chunks = []
    size = 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        _check_length(size, f"{name} has {{}} bytes or more")
        report(f"reading {name}", len(chunks))
    return b"".join(chunks)


def _check_length(size: int, what: str) -> None:
    if not limits.fits(size * _MEMORY_PER_BYTE):
        limits.check(size, limits.memory() // _MEMORY_PER_BYTE, what, "use a machine with more memory")


def parse_json(text: str, name: object) -> Any:
    """Parse JSON, with its decimals exact."""

    def number(digits: str) -> Decimal | int:
        whole = _WHOLE_WITH_POINT.fullmatch(digits)
        return int(whole[1]) if whole else Decimal(digits)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            raise ValueError(f"the key {quote(Counter(key for key, _ in pairs).most_common(1)[0][0])} is there twice")
        return found

    values = text.count(",") + text.count("[") + text.count("{")
    limits.check_memory(values * _JSON_VALUE_BYTES, f"reading {name}", lambda _: "give a smaller file")
    try:
        return json.loads(text, parse_float=number, object_pairs_hook=unique)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{name} is cut off, or is not JSON ({error}); correct it, or get a fresh copy") from None


def read_record(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file; or an empty one, if it holds something else."""
    text = read_text(path)
    record = None if re.match(r"\s*\[", text) else parse_json(text, path)
    return record if isinstance(record, dict) else {}


@contextmanager
def restoring(path: Path) -> Iterator[None]:
    """Turn the errors that a damaged record gives into one of ours."""
    try:
        yield
    except _DAMAGE as error:
        cause = f"{quote(error.args[0])} is missing or out of place" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}; get a fresh copy, or save the result again") from None


def check_version(found: Any, known: int, path: Path) -> None:
    if found != known:
        newer = isinstance(found, int) and found > known
        remedy = "upgrade exactub to read it" if newer else "the file is damaged, so get a fresh copy"
        raise InputError(f"{path} has format {quote(found)}, and this exactub reads format {known}; {remedy}")
