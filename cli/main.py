"""The entry point: a progress bar, and errors as one line with an exit status."""

import sys
from collections.abc import Sequence

from tqdm import tqdm

from ..core.errors import OUT_OF_MEMORY, TextonError
from . import commands
from .arguments import build_parser

REFUSED = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        # The bar appears once work has taken a while, and only on a terminal.
        with tqdm(
            total=1.0,
            delay=0.3,
            leave=False,
            disable=arguments.quiet or None,
            bar_format="{percentage:3.0f}%|{bar}| {elapsed}",
        ) as bar:
            run = getattr(commands, arguments.command)
            summary = run(arguments, lambda done: bar.update(done - bar.n))
    except (TextonError, OSError) as error:
        return _fail(str(error), REFUSED)
    except MemoryError:
        return _fail(OUT_OF_MEMORY, REFUSED)
    except KeyboardInterrupt:
        return _fail("Interrupted; nothing was written.", INTERRUPTED)
    if not arguments.quiet:
        encoding = sys.stdout.encoding or "ascii"
        print(summary.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _fail(message: str, status: int) -> int:
    print("texton:", *message.split(), file=sys.stderr)
    return status
