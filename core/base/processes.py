"""Starting one of Texton's modules in a new Python process.

`multiprocessing` will not do: it runs the caller's script again, and cannot import an extension.
"""

import os
import subprocess
import sys
from pathlib import Path

from .kernel_cache import cache_root

Process = subprocess.Popen[bytes]


def start_process(module: str, *arguments: str, is_quiet: bool = False) -> Process:
    """Call `main(*arguments)` of a module such as "worker.server", with this process's cache.

    Its standard input is a pipe, which closes when this process ends in any way.
    Raises OSError if it cannot start.
    """
    if not sys.executable:
        raise FileNotFoundError("Python's own path is unknown")
    package = str(__package__).removesuffix(".core.base")
    script = Path(__file__).with_name("start.py")
    output = subprocess.DEVNULL if is_quiet else None
    return subprocess.Popen(
        [sys.executable, "-P", script, package, module, cache_root() or "", *arguments],
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        bufsize=0,
        # The bundled wheels are on Blender's path, but not on a bare Python's.
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, filter(None, sys.path)))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def stop_process(process: Process) -> None:
    process.kill()
    process.wait()
    if process.stdin:
        process.stdin.close()
