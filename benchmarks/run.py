"""Run the benchmarks. Every time is compared with a peer's in the same run."""

import argparse
import importlib
import platform

import numba
import numpy as np

from texton.core.base.threads import thread_count

BENCHMARKS = [
    "spot",
    "fourier",
    "pyramids",
    "quilting",
    "wrapping",
    "endless",
    "waiting",
    "preparing",
    "against_release",
    "quality",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(BENCHMARKS)}")
    names = parser.parse_args().names or BENCHMARKS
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
