"""The script that a worker process runs: start.py PACKAGE MAILBOX [CACHE].

It imports this package under the name that it has in Blender, such as
`bl_ext.user_default.texton`, so that pickles and compiled kernels suit both processes.
"""

import importlib
import sys
import types
from pathlib import Path

if __name__ == "__main__":
    package, folder, *cache = sys.argv[1:]
    parts = package.split(".")
    for length in range(1, len(parts) + 1):
        module = types.ModuleType(".".join(parts[:length]))
        module.__path__ = [str(Path(__file__).parents[2])] if length == len(parts) else []
        sys.modules[module.__name__] = module
    server = importlib.import_module(f"{package}.core.worker.server")
    server.serve(Path(folder), Path(cache[0]) if cache else None)
