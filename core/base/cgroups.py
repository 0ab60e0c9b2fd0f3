"""The memory limit of a Linux container or service, which /proc/meminfo does not show."""

from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple


class _Version(NamedTuple):
    """Where one version of control groups is mounted, and what it calls its figures."""

    mount: str
    limit: str
    usage: str
    file_cache: tuple[str, str]  # Lines of memory.stat. The kernel gives these bytes up on demand.


_V1 = _Version(
    "sys/fs/cgroup/memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_V2 = _Version("sys/fs/cgroup", "memory.max", "memory.current", ("active_file", "inactive_file"))


def memory_left(root: Path = Path("/")) -> int | None:
    """Bytes until the tightest limit of this process's control groups, or None without one."""
    left = []
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            version, group = _V1 if controllers else _V2, PurePosixPath(path.lstrip("/"))
            # A parent's limit binds too, and a container may see its own group as the root.
            for each in (group, *group.parents):
                with suppress(OSError, ValueError):  # Not visible here, or its limit is "max".
                    left.append(_left_in(root / version.mount / each, version))
    return min(left, default=None)


def _left_in(folder: Path, version: _Version) -> int:
    left = int((folder / version.limit).read_text()) - int((folder / version.usage).read_text())
    with suppress(OSError):
        figures = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        left += sum(int(figures.get(name, 0)) for name in version.file_cache)
    return max(left, 0)
