"""Reading text files however an editor saved them, and writing files so that nothing is lost half-way."""

import codecs
import json
import os
import re
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

from exactub._core import limits
from exactub._core.errors import InputError, quote

_CHUNK = 2**22
_MEMORY_PER_BYTE = 16  # of a file, once it is parsed
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not (name := os.fsdecode(value)) or "\0" in name:
        raise InputError(f"a file must be given by its path, not {quote(value)}")
    return Path(os.path.expanduser(name))


@contextmanager
def explained(action: str, path: Path) -> Iterator[None]:
    """Turn the system's errors into ours."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror or error}; check the path") from None


def decode(data: bytes, name: object) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, and make all line ends "\\n"."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2] and data[:2] != b"\0\0":
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} of {name} is not Unicode text; save the file as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    with explained("read", path), path.open("rb") as file:
        _check_length(os.fstat(file.fileno()).st_size, f"{path} has {{}} bytes")
        return read_stream(file, path)


def read_stream(file: BinaryIO, name: object) -> str:
    """Read to the end, or raise. A pipe or a device does not tell its size, and may have no end."""
    data = bytearray()
    while chunk := file.read(_CHUNK):
        data += chunk
        _check_length(len(data), f"{name} has {{}} bytes or more")
    return decode(bytes(data), name)


def _check_length(size: int, what: str) -> None:
    limits.check(size, limits.memory() // _MEMORY_PER_BYTE, what, "use a machine with more memory")


def parse_json(text: str, name: object) -> Any:
    """Parse JSON, with its decimals exact."""

    def number(digits: str) -> Decimal | int:
        return int(digits.partition(".")[0]) if re.fullmatch(r"-?[0-9]{1,15}\.0+", digits) else Decimal(digits)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError(f"the key {quote(Counter(key for key, _ in pairs).most_common(1)[0][0])} is there twice")
        return found

    try:
        return json.loads(text, parse_float=number, object_pairs_hook=unique)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{name} is cut off, or is not JSON ({error}); correct it, or get a fresh copy") from None


def check_version(found: Any, known: int, path: Path) -> None:
    if found != known:
        newer = isinstance(found, int) and found > known
        remedy = "upgrade exactub to read it" if newer else "the file is damaged, so get a fresh copy"
        raise InputError(f"{path} has format {quote(found)}, and this exactub reads format {known}; {remedy}")


def check_writable(path: Path) -> None:
    """Find out before the work, not after it, that a result cannot be saved."""
    if not os.path.isdir(path.parent) or os.path.isdir(path):
        raise InputError(f"cannot write {path}: its folder is missing, or it is a folder itself; check the path")


def write_text(path: Path, text: str) -> None:
    """Write UTF-8. The file holds either all its old content or all the new, whenever the process stops."""
    with explained("write", path):
        if path.exists() and not path.is_file():
            path.write_text(text, "utf-8")
            return
        target = path.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
