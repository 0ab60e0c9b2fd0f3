"""Animated GIF, WebP and PNG files, which Pillow decodes for both front ends."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...base.errors import TextonError
from ...base.isolation import isolated
from ...maps.clip import Clip
from ..codecs.dimensions import HEAD
from ..codecs.kinds import checked_shape, kind_of
from ..codecs.libraries import open_with_pillow, pillow_problem
from .collector import FrameCollector
from .files import DAMAGED

_UNTIMED = 100  # Milliseconds for which browsers show a frame that gives no time.


def may_be_animated(data: bytes) -> bool:
    """Whether a file's first bytes announce an animation. A GIF's do not tell, so any may be."""
    kind = kind_of(data)
    if kind == "PNG":
        return re.search(rb"\0\0\0\x08acTL(?!\0\0\0\x01)", data.partition(b"IDAT")[0]) is not None
    return kind == "GIF" or (
        kind == "WebP" and data[12:16] == b"VP8X" and any(n & 2 for n in data[20:21])
    )


def is_animated_file(path: Path) -> bool:
    """`may_be_animated` for a file. False if unreadable: opening it as a photo says why."""
    try:
        with path.open("rb") as file:
            return may_be_animated(file.read(HEAD))
    except OSError:
        return False


@isolated
def count_frames(data: bytes) -> int:
    with _opened(data) as (_, frames):
        return len(frames)


@isolated
def decode_animation(data: bytes, name: str) -> Clip | None:
    """The clip in a file, or None if it has a single frame."""
    with _opened(data) as (image, frames):

        def duration_of(index: int) -> float:
            image.seek(frames[index])
            image.load()
            return image.info.get("duration") or _UNTIMED

        rate = 1000 / duration_of(0)
        if len(frames) < 2:
            return None
        collector, durations = FrameCollector(name, len(frames), image.size[::-1], rate), []
        for index in collector.indices:
            durations.append(duration_of(index))
            collector.add(np.asarray(image.convert("RGBA")))
    # GIF counts hundredths of a second, so its times alternate. Many pause on the last frame.
    collector.rate = 1000 / float(np.mean(durations[:-1]))
    return collector.clip()


@contextmanager
def _opened(data: bytes) -> Iterator[tuple[Any, range]]:
    """Pillow's image and the numbers of its frames. A failure in the block means damage."""
    checked_shape(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            image = open_with_pillow(kind_of(data), data)
            # A PNG may start with a picture for programs that do not play it.
            yield image, range(int(getattr(image, "default_image", False)), image.n_frames)
    except (MemoryError, TextonError):
        raise
    except Exception as error:  # Pillow raises all kinds on a broken file.
        raise TextonError(pillow_problem() or DAMAGED) from error
