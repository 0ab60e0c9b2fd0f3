"""The progress bar. tqdm is loaded only for a terminal, as that takes time."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ..core.base.progress import Progress


@contextmanager
def progress_bar(is_quiet: bool) -> Iterator[Progress]:
    """It appears once work has taken a while, and only on a terminal."""
    if is_quiet or not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from tqdm import tqdm

    form = "{percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, delay=0.3, leave=False, bar_format=form) as bar:
        yield lambda done: bar.update(done - bar.n)


def print_line(line: str, stream: TextIO | None = None) -> None:
    """Print a line without tearing the bar."""
    from tqdm import tqdm

    tqdm.write(line, stream)
