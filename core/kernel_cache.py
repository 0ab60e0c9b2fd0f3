"""Whether kernels can be compiled, and where they are kept. Importing this is cheap."""

import hashlib
import os
import sys
import tempfile
from functools import cache
from pathlib import Path

_root: Path | None = None


def set_cache_root(folder: Path | None) -> None:
    """Keep kernels under `folder`, or with None in the user's cache folder."""
    global _root
    _root = folder


def cache_root() -> Path | None:
    return _root


@cache
def numba_problem() -> str:
    """Why Numba cannot be loaded, or nothing if it can. This loads it."""
    try:
        import numba  # noqa: F401
    except Exception as error:  # A wrong numpy, a missing library or a blocked JIT.
        return f"Numba could not be loaded ({str(error).strip().partition(chr(10))[0]})"
    return ""


def cache_folder() -> Path | None:
    """A writable folder for this package name and these sources, if there is one.

    Numba's cache fails when the same files are imported under another package name, and
    goes stale unnoticed when a callee in another file changes.
    """
    try:
        folder = (_root or _user_cache()) / f"{__package__}-{_sources_digest()}"
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder.
        return None
    return folder


def _user_cache() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen) / "texton"
    places = {"win32": "AppData/Local", "darwin": "Library/Caches"}
    return Path.home() / places.get(sys.platform, ".cache") / "texton"


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).with_name("kernels").glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
