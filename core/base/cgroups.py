"""The limits of a Linux container or service, which the machine's own figures do not show."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Version(NamedTuple):
    """What one version of control groups calls its memory figures."""

    limit: str
    usage: str
    file_cache: tuple[str, str]  # Lines of memory.stat. The kernel gives these bytes up on demand.


_V1 = _Version(
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_V2 = _Version("memory.max", "memory.current", ("active_file", "inactive_file"))


def memory_left(root: Path = Path("/")) -> int | None:
    """Bytes until the tightest limit of this process's control groups, or None without one."""
    left = []
    for folder, is_v1 in _groups(root, "memory"):
        with suppress(OSError, ValueError):  # Not visible here, or its limit is "max".
            left.append(_left_in(folder, _V1 if is_v1 else _V2))
    return min(left, default=None)


def core_limit(root: Path = Path("/")) -> int | None:
    """The cores, rounded up, whose time the tightest quota allows, or None without one."""
    limits = []
    for folder, is_v1 in _groups(root, "cpu"):
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if is_v1 else ("cpu.max",)
        with suppress(OSError, ValueError):  # Not visible here, or its quota is "max".
            quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
            if quota > 0:
                limits.append(math.ceil(quota / period))
    return min(limits, default=None)


def _groups(root: Path, controller: str) -> Iterator[tuple[Path, bool]]:
    """The folder of each group that may bind this process, and whether it is of version 1."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = PurePosixPath(path.lstrip("/"))
            # A parent's limit binds too, and a container may see its own group as the root.
            yield from ((mount / each, bool(controllers)) for each in (group, *group.parents))


def _left_in(folder: Path, version: _Version) -> int:
    left = int((folder / version.limit).read_text()) - int((folder / version.usage).read_text())
    with suppress(OSError):
        figures = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        left += sum(int(figures.get(name, 0)) for name in version.file_cache)
    return max(left, 0)
