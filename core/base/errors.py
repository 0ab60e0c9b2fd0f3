"""The one exception that Texton raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager

OUT_OF_MEMORY = "There is not enough memory. Choose a smaller size."


class TextonError(Exception):
    """Input that Texton refuses. The message names the cause and what to do."""


@contextmanager
def concerning(name: str) -> Iterator[None]:
    """Prefix refusals with the name of the file or image that they are about."""
    try:
        yield
    except TextonError as error:
        raise TextonError(f"'{name}': {error}") from error
