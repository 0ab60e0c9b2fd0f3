"""The script that a worker process runs: start.py PACKAGE MAILBOX [CACHE].

It imports this package under the name that it has in Blender, such as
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
    package, folder, *cache = sys.argv[1:]
    parts = package.split(".")
    for length in range(1, len(parts) + 1):
        module = types.ModuleType(".".join(parts[:length]))
        module.__path__ = [str(Path(__file__).parents[1])] if length == len(parts) else []
        sys.modules[module.__name__] = module
    server = importlib.import_module(f"{package}.worker.server")
    server.serve(Path(folder), Path(cache[0]) if cache else None)
