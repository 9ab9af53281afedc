"""How much memory this process may use, by every limit that holds for it."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


class Allowance(NamedTuple):
    limit: int  # in bytes
    used: int  # by this process, already
    shared: bool  # whether other processes draw on it too


def allowances() -> Iterator[Allowance]:
    import psutil  # small problems never ask

    usage = psutil.Process().memory_info()
    for limit in (psutil.virtual_memory().total, *_cgroup_limits()):
        yield Allowance(limit, usage.rss, shared=True)
    if limit := _dask_limit():
        yield Allowance(limit, usage.rss, shared=False)
    if sys.platform != "win32":
        import resource

        # `ulimit -v` and `ulimit -d` count what is mapped, whether it is in use or not.
        for kind, used in ((resource.RLIMIT_AS, usage.vms), (resource.RLIMIT_DATA, getattr(usage, "data", 0))):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                yield Allowance(limit, used, shared=False)


def _cgroup_limits() -> Iterator[int]:
    """Yield the limits of the process's control group and of all those above it. psutil does not read them."""
    lines = ["0::/", "1:memory:/"]  # a container may see its own group at the root
    with suppress(OSError):
        lines += OWN_CGROUPS.read_text().splitlines()
    files: set[Path] = set()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        folders = [Path(group.lstrip("/")), *Path(group.lstrip("/")).parents]
        if not controllers:  # version 2, where a group is killed past memory.max, and all but stopped past memory.high
            files.update(CGROUPS / folder / name for folder in folders for name in ("memory.max", "memory.high"))
        elif "memory" in controllers.split(","):
            files.update(CGROUPS / "memory" / folder / "memory.limit_in_bytes" for folder in folders)
    for file in files:
        with suppress(OSError, ValueError):  # it is absent, or says "max"
            yield int(file.read_text())


def _dask_limit() -> int:
    """Return the limit of the Dask worker that runs this task, or 0."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return 0
    try:
        return int(distributed.get_worker().memory_manager.memory_limit or 0)
    except (ValueError, AttributeError):  # this is no task
        return 0
