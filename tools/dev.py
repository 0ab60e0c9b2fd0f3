"""Development commands. Needs only Python; all else goes into .venv/ at pinned versions."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from environment import (
    DEFAULT_BLENDER,
    PYTHON_OF_BLENDER,
    ROOT,
    Environment,
    install_gltf_validator,
)


def demo(arguments: argparse.Namespace) -> None:
    photo = [arguments.photo.resolve()] if arguments.photo else []
    Environment.ready().python("tools/demo.py", *photo)


def test(arguments: argparse.Namespace) -> None:
    environment = Environment.ready(arguments.blender)
    environment.python("-m", "ruff", "check", ".")
    environment.python("-m", "ruff", "format", "--check", ".")
    # Some tools run only on Linux, and call what Windows lacks.
    for sources in (["-p", "texton"], ["--platform=linux", "tools", "benchmarks"]):
        environment.python("-m", "mypy", *sources, MYPYPATH=str(environment.import_root))
    if arguments.quick:
        _pytest(environment, ["-m", "quick", *arguments.rest])
    else:
        install_gltf_validator()
        _pytest(environment, arguments.rest)


def test_matrix(arguments: argparse.Namespace) -> None:
    install_gltf_validator()
    for blender in PYTHON_OF_BLENDER:
        print(f"Blender {blender}", flush=True)
        _pytest(Environment.ready(blender), arguments.rest)


def _pytest(environment: Environment, arguments: list[str]) -> None:
    # Neighboring tests stay together and share their fixtures, until a worker has none left.
    workers = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
    environment.python("-m", "pytest", *workers, *arguments)


def test_gui(arguments: argparse.Namespace) -> None:
    Environment.ready().python("tools/gui_test.py")


def test_windows(arguments: argparse.Namespace) -> None:
    Environment.ready().python("tools/windows_test.py")


def build(arguments: argparse.Namespace) -> None:
    Environment.ready().python("tools/build_zips.py", *arguments.rest)


def bench(arguments: argparse.Namespace) -> None:
    environment = Environment.ready(peers=True)
    path = os.pathsep.join(map(str, (environment.import_root, ROOT / "tools")))
    environment.python("benchmarks/run.py", *arguments.rest, PYTHONPATH=path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    parsers = {}
    for run, summary in [
        (demo, "give a small yard materials; its tile, .blend, render and GLB go to out/demo/"),
        (test, "run ruff, mypy and pytest; further arguments go to pytest"),
        (test_matrix, "run pytest on bpy 4.2, 4.5 and 5.2, each with its own numpy"),
        (test_gui, "drive the built zip in a real window; screenshots go to out/gui/"),
        (test_windows, "install the Windows zip into bpy for Windows under Wine, and use it"),
        (build, "write validated extension zips to dist/; name platforms to build fewer"),
        (bench, "run the benchmarks; name some to run fewer"),
    ]:
        parsers[run] = commands.add_parser(run.__name__.replace("_", "-"), help=summary)
        parsers[run].set_defaults(run=run)
    parsers[demo].add_argument(
        "photo", nargs="?", type=Path, help="default: photos of bricks and gravel"
    )
    parsers[test].add_argument("--blender", default=DEFAULT_BLENDER, help="4.2, 4.5 or 5.2")
    parsers[test].add_argument(
        "--quick",
        action="store_true",
        help="of the tests, run only those marked `quick`: about a minute on two cores. A first "
        "run also installs the packages, and takes up to a minute more to compile the kernels",
    )
    arguments, rest = parser.parse_known_args()
    arguments.rest = rest
    if rest and arguments.run in (demo, test_gui, test_windows):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        arguments.run(arguments)
    except subprocess.CalledProcessError as error:
        command = " ".join(map(str, error.cmd[1:])).replace(str(ROOT), ".")
        print(f"Failed with status {error.returncode}: {command}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
