"""Whether kernels can be compiled, and where they are kept. Importing this is cheap."""

import ctypes
import hashlib
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import takewhile
from pathlib import Path

_CPU_FIELDS = ("model", "flags", "Features", "CPU part")  # Of x86 and of ARM, in /proc/cpuinfo.

_root: Path | None = None
_is_drafting = False


def set_cache_root(folder: Path | None) -> None:
    """Keep kernels under `folder`, or with None in the user's cache folder."""
    global _root
    _root = folder


def cache_root() -> Path | None:
    return _root


@cache
def numba_problem() -> str:
    """Why Numba cannot be loaded and what to do, or nothing if it can. This loads it."""
    try:
        import numba  # noqa: F401
    except Exception as error:  # A wrong numpy, a missing library or a blocked JIT.
        cause, remedy = _diagnose(error)
        return f"Numba could not be loaded ({cause}). {remedy}"
    return ""


def lacks_kernels() -> bool:
    """Whether a step that has a numpy fallback must use it: without Numba, or in a draft."""
    return _is_drafting or bool(numba_problem())


@contextmanager
def drafting() -> Iterator[None]:
    """Use the numpy fallbacks, so as not to wait for a compilation. Their last bits may differ."""
    global _is_drafting
    _is_drafting = True
    try:
        yield
    finally:
        _is_drafting = False


def _diagnose(error: BaseException) -> tuple[str, str]:
    if sys.platform == "win32" and not isinstance(error, ModuleNotFoundError):
        try:
            ctypes.CDLL("msvcp140.dll")
        except OSError:
            return "MSVCP140.dll is missing", "Install Microsoft's Visual C++ Redistributable"
    # llvmlite's own message does not say why its library would not load.
    while isinstance(error, OSError) and isinstance(error.__context__, OSError):
        error = error.__context__
    cause = str(error).strip().partition("\n")[0] or type(error).__name__
    return cause, "Reinstall Texton for this system, then restart"


def cache_folder() -> Path | None:
    """Where compiled kernels are kept, if that folder can be made."""
    try:
        folder = _root or _user_cache()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder.
        return None
    return folder


def cache_mark(name: str) -> Path | None:
    """A file that can note a fact about these kernels on this CPU. Finding it needs no Numba."""
    folder = cache_folder()
    return folder and folder / f"{_kernels_version()}.{name}"


@cache
def _kernels_version() -> str:
    """A hash of the kernels' file sizes and times, which an update renews, and of the CPU."""
    sources = sorted((Path(__file__).parents[1] / "kernels").rglob("*.py"))
    stamps = [(each.name, each.stat().st_size, each.stat().st_mtime) for each in sources]
    key = stamps, __package__, sys.implementation.cache_tag, _processor()
    return hashlib.sha256(repr(key).encode()).hexdigest()[:12]


def _processor() -> list[str | None]:
    """What tells apart the machines that share a home folder, as far as Numba's code differs."""
    names = (
        "NUMBA_CPU_NAME",
        "NUMBA_CPU_FEATURES",
        "PROCESSOR_IDENTIFIER",
    )
    found = [platform.machine(), *map(os.environ.get, names)]
    with suppress(OSError), Path("/proc/cpuinfo").open(errors="replace") as lines:
        first_core = takewhile(str.strip, lines)
        found += [each for each in first_core if each.startswith(_CPU_FIELDS)]
    return found


def _user_cache() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen) / "texton"
    places = {"win32": "AppData/Local", "darwin": "Library/Caches"}
    return Path.home() / places.get(sys.platform, ".cache") / "texton"
