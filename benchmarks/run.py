"""Run the benchmarks. Every time is compared with a peer's in the same run."""

import argparse
import importlib
import platform
import sys
from pathlib import Path

import numba
import numpy as np

from texton.core.base.errors import TextonError
from texton.core.base.threads import thread_count

BENCHMARKS = [
    "spot",
    "fourier",
    "pyramids",
    "quilting",
    "wrapping",
    "endless",
    "clips",
    "render",
    "surface",
    "waiting",
    "preparing",
    "against_release",
    "first_use",
    "quality",
]


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, usage="%(prog)s [NAME ... | quality FOLDER]"
    )
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"some of {', '.join(BENCHMARKS)}. `quality FOLDER` scores the photos and sets in a "
        "folder, and draws contact sheets into out/quality/",
    )
    names = parser.parse_args(arguments).names or BENCHMARKS
    if len(names) == 2 and names[0] == "quality" and names[1] not in BENCHMARKS:
        try:
            importlib.import_module("quality").run_folder(Path(names[1]))
        except TextonError as error:
            sys.exit(str(error))
        return
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark: {', '.join(unknown)}")
    print(
        f"{platform.machine()}, {thread_count()} threads, Python {platform.python_version()}, "
        f"numpy {np.__version__}, Numba {numba.__version__}"
    )
    for name in names:
        module = importlib.import_module(name)
        print(f"\n{name}: {module.__doc__}", flush=True)
        module.run()


if __name__ == "__main__":
    main(sys.argv[1:])
