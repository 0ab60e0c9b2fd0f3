"""The script that `processes.py` runs: start.py PACKAGE MODULE CACHE [ARGUMENT ...].

It imports this package under the name that it has in the parent, such as
`bl_ext.user_default.texton`, so that pickles and compiled kernels suit both processes.
"""

import ctypes
import importlib
import os
import sys
import types
from pathlib import Path


def _borrow_blenders_runtime() -> None:
    """Let the wheels find MSVCP140.dll where the Visual C++ Redistributable is not installed.

    Blender's copy is in a folder that only blender.exe searches. An installed one comes first,
    since Windows keeps it up to date.
    """
    if sys.platform == "win32":
        try:
            ctypes.WinDLL("msvcp140.dll")
        except OSError:
            for parent in Path(sys.executable).parents:
                if (parent / "blender.crt").is_dir():
                    os.add_dll_directory(str(parent / "blender.crt"))
                    break


if __name__ == "__main__":
    _borrow_blenders_runtime()
    package, target, cache, *arguments = sys.argv[1:]
    parts = [*package.split("."), "core"]
    # Empty stand-ins: the real packages would import far more than a process needs.
    folders = {package: Path(__file__).parents[2], f"{package}.core": Path(__file__).parents[1]}
    for length in range(1, len(parts) + 1):
        name = ".".join(parts[:length])
        module = sys.modules[name] = types.ModuleType(name)
        module.__path__ = [str(folders[name])] if name in folders else []
    if cache:
        importlib.import_module(f"{package}.core.base.kernel_cache").set_cache_root(Path(cache))
    importlib.import_module(f"{package}.{target}").main(*arguments)
