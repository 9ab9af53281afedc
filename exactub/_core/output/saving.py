"""Writing files, so that nothing is lost: neither half-way, nor by taking the place of other work."""

import json
import os
import re
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path
from typing import Any

from exactub._core.errors import InputError, explained
from exactub._core.reading.files import BRACKET_FORMAT, CERTIFICATE_FORMAT, CHECKPOINT_FORMAT, VERDICT_FORMAT, decode

_HEAD = 2**16  # bytes that show what a file is
_MOST_LINKS = 40
_PRIVATE = 0o600
_USUAL = 0o666  # less the umask
_DESCRIPTOR = re.compile(r"/(?:dev|proc/[0-9]+(?:/task/[0-9]+)?)/fd/([0-9]+)")
_STORED = re.compile(r'\s*\{\s*"format"\s*:\s*"([\w-]+)"')
_MODEL = re.compile(r'\s*(\\.*\s+)*m(in|ax)(imi[sz]e|imum)?\s|\s*\{(?s:.*)"(objective|nvar)"\s*:', re.IGNORECASE)
_TABLE_OR_FIGURE = re.compile(r"""\s*(%|<|\\begin\{tab|\{\s*"|"?[\w ]+"?[,;\t]|\w+\n[-0-9.])|(?s:.*)\0""")
_FORMULA = re.compile(r"[-+*/^=(|\\²³−]|\A\s*([xyz][0-9]*\s*)+\Z")


class Content(Enum):
    """What a file holds, in the words of a message."""

    NOTHING = "empty"
    CERTIFICATE = "a certificate"
    CHECKPOINT = "the checkpoint of a study"
    PROBLEM = "a problem file, or looks like one"
    DOCUMENT = "a LaTeX document"
    OTHER = "no certificate"


def _content_of(path: Path) -> Content:
    """Any text with arithmetic in it may be the f of a problem file, unless it starts as tables and figures do."""
    with path.open("rb") as file:
        text = decode(file.read(_HEAD))
    stored = _STORED.match(text)
    if not text.strip() and path.stat().st_size <= _HEAD:
        return Content.NOTHING
    if stored and stored[1] in (CERTIFICATE_FORMAT, BRACKET_FORMAT, VERDICT_FORMAT):
        return Content.CERTIFICATE
    if stored and stored[1] == CHECKPOINT_FORMAT:
        return Content.CHECKPOINT
    if re.search(r"^[^%\n]*\\(documentclass|begin\{document\})", text, re.MULTILINE):
        return Content.DOCUMENT
    if path.suffix.lower() in (".toml", ".lp", ".pip") or _MODEL.match(text):
        return Content.PROBLEM
    return Content.PROBLEM if _FORMULA.search(text) and not _TABLE_OR_FIGURE.match(text) else Content.OTHER


def _check_may_replace(path: Path, is_certificate: bool) -> None:
    """A certificate takes the place only of a certificate; a table or a figure, of nothing that we could read."""
    check_not_read_only(path)
    with explained("write", path):
        if _is_stream(path) or not path.exists():
            return
        content = _content_of(path)
    if content not in (Content.NOTHING, Content.CERTIFICATE if is_certificate else Content.OTHER):
        raise InputError(f"{path} is {content.value}, and would be lost; choose another path, or delete it first")


def check_not_read_only(path: Path) -> None:
    """A file that nobody may write is not to be replaced, though its folder or a superuser would allow that."""
    anyone_may = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
    with explained("write", path):
        if _is_stream(path) or not path.exists():
            return
        if not (path.stat().st_mode & anyone_may and os.access(path, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only; choose another path, or make it writable")


def check_writable(path: Path, is_certificate: bool) -> None:
    """Find out before the work, not after it, that a result cannot be saved."""
    if not os.path.isdir(path.parent) or os.path.isdir(path):
        raise InputError(f"cannot write {path}: its folder is missing, or it is a folder itself; check the path")
    _check_may_replace(path, is_certificate)
    with explained("write", path):
        if not _is_stream(path):
            with _draft(Path(os.path.realpath(path))):
                pass


def write_record(path: Path, record: dict[str, Any]) -> None:
    """Write a certificate, as JSON with one line for each key."""
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in record.items()]
    _check_may_replace(path, is_certificate=True)
    replace_file(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def write_export(path: Path, data: bytes) -> None:
    """Write a table or a figure."""
    _check_may_replace(path, is_certificate=False)
    replace_file(path, data)


def replace_file(path: Path, data: bytes) -> None:
    """The file holds either all its old content or all the new, whenever the process stops. A stream is added to."""
    check_not_read_only(path)
    with explained("write", path):
        if _is_stream(path):
            _write_stream(path, data)
            return
        target = Path(os.path.realpath(path))
        with _draft(target) as draft:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                _copy_permissions(target, draft)
            draft.replace(target)


def _is_stream(path: Path) -> bool:
    """A loop of links raises here, and is not taken for a missing file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return False
    return not stat.S_ISREG(status.st_mode) or _descriptor_of(path) is not None


def _descriptor_of(path: Path) -> int | None:
    """Return the open descriptor that a path such as /dev/stdout names, or that of our output if it goes there."""
    step = path
    for _ in range(_MOST_LINKS):
        if named := _DESCRIPTOR.fullmatch(os.path.join(os.path.realpath(step.parent), step.name)):
            candidates = [int(named[1])]
            break
        if not step.is_symlink():
            candidates = [1, 2]
            break
        step = step.parent / step.readlink()
    else:
        return None
    for descriptor in candidates:
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
    return None


def _write_stream(path: Path, data: bytes) -> None:
    descriptor = _descriptor_of(path)
    for stream in (sys.stdout, sys.stderr):
        if descriptor is not None and stream is not None and not stream.closed:
            stream.flush()  # what was printed before comes first
    with open(path, "wb") if descriptor is None else open(os.dup(descriptor), "wb") as file:
        file.write(data)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    """Give a new, empty file beside the target, and leave none behind. If the target exists, it may be private."""
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    draft.touch(_PRIVATE if target.exists() else _USUAL, exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(target: Path, draft: Path) -> None:
    """If the draft cannot get the target's group, its own group gets no more than everyone has."""
    old = target.stat()
    mode = stat.S_IMODE(old.st_mode)
    if sys.platform != "win32":
        for owner in (old.st_uid, -1):
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
        if draft.stat().st_gid != old.st_gid:
            mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    draft.chmod(mode)
