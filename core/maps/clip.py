"""A few seconds of a moving surface, as both front ends hand them to the core."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import TextonError
from ..base.limits import MAX_CHANNELS, check_image_size, check_integer
from ..base.pixels import Array, Pixels, as_pixels

MOST_FRAMES = 96  # That are learned from. Four seconds hold a few periods of a pond's waves.
SINGLE_FRAME = "The clip has a single frame, so it shows no motion. Save it as a PNG photo."


@dataclass(frozen=True, eq=False)
class Clip:
    """(frames, height, width, channels) samples: floats, or integers whose white is the largest."""

    samples: Array
    rate: float = 0.0  # Frames a second, if the file says.
    step: float = 1.0  # Frames of the clip that pass in one frame of the loop.
    name: str = "texture"
    depth: int = 8  # Of its files.
    notes: tuple[str, ...] = ()  # On what was read, for the artist.

    def __len__(self) -> int:
        return len(self.samples)

    def played_at(self, rate: float) -> Self:
        """For a loop with that many frames a second. If either rate is 0, the two are alike."""
        return replace(self, step=self.rate / rate if self.rate and rate else 1.0)

    def frame(self, index: int) -> Pixels:
        return as_pixels(self.samples[index])

    @property
    def middle(self) -> Pixels:
        """The frame that stands for the clip as its photo."""
        return self.frame(len(self) // 2)


def as_samples(clip: ArrayLike) -> Array:
    """Check a library caller's clip, and return it with four axes."""
    try:
        array = np.asarray(clip)
    except (TypeError, ValueError):
        raise TextonError("The clip must be an array of frames that all have one size.") from None
    if array.ndim != 4:
        raise TextonError(
            f"The clip must have the shape (frames, height, width, channels), not {array.shape}."
        )
    if len(array) < 2:
        raise TextonError(SINGLE_FRAME if len(array) else "The clip has no frames.")
    check_image_size(array.shape[1], array.shape[2])
    check_integer("number of channels", array.shape[3], 1, MAX_CHANNELS)
    return array
