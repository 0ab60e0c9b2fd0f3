"""The entry point: a progress bar, and errors as one line with an exit status."""

import io
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ..core.base.errors import OUT_OF_MEMORY, TextonError
from ..core.base.files import check_drive
from . import commands
from .arguments import build_parser
from .batch import run_batch
from .status import INTERRUPTED, REFUSED
from .terminal import progress_bar


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Its code page may lack a name's letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser().parse_args(argv)
        _check_drives(arguments)
        with progress_bar(arguments.quiet) as progress:
            if arguments.command == "batch":
                return run_batch(arguments, progress)
            summary = getattr(commands, arguments.command)(arguments, progress)
    except (TextonError, OSError) as error:
        return _fail(str(error), REFUSED)
    except MemoryError:
        return _fail(OUT_OF_MEMORY, REFUSED)
    except KeyboardInterrupt:
        return _fail("Interrupted; nothing was written.", INTERRUPTED)
    if not arguments.quiet:
        print(summary)
    return 0


def _check_drives(arguments: Namespace) -> None:
    for value in vars(arguments).values():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, Path):
                check_drive(each)


def _fail(message: str, status: int) -> int:
    print("texton:", *message.split(), file=sys.stderr)
    return status
