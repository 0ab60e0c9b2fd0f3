"""Bundled libraries, which are loaded only when work needs them."""

import importlib
import os
import sys
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# All extensions share one folder of wheels. Blender unpacks another's "Pillow-10" over our
# "pillow-13", and deletes both with it. Installing Texton again leaves that as it is, because
# Blender unpacks only the wheels that it has no record of. Turning Texton off drops the record.
REPAIR = (
    "Another extension may have replaced it. Turn Texton off and on again in Preferences > "
    "Add-ons, then restart Blender"
    if str(__package__).startswith("bl_ext.")
    else "Install Texton again, with pip's --force-reinstall"
)


@cache
def find_dlls(package: str) -> None:
    """Blender 4.2 leaves them in the wheel's data folder, where Windows does not look."""
    if sys.platform == "win32" and (spec := find_spec(package)) and spec.origin:
        site = Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]
        for folder in site.glob(f"{package}-*.data/platlib"):
            os.add_dll_directory(str(folder))


@cache
def accelerator(module: str) -> Any:
    """A module that only saves time, or None where it will not load."""
    try:
        find_dlls(module.partition(".")[0])
        return importlib.import_module(module)
    except (ImportError, OSError):
        return None


def fast_zlib() -> Any:
    """ISA-L, which has zlib's interface and is three times as fast, or else zlib."""
    return accelerator("isal.isal_zlib") or zlib
