"""Collecting as many frames of a clip as are needed, whichever decoder gives them."""

import math

import numpy as np

from ...base.errors import TextonError
from ...base.limits import Shape, check_image_size
from ...base.pixels import Array, as_pixels, shape_of
from ...imaging.resample import block_means
from ...maps.clip import MOST_FRAMES, SINGLE_FRAME, Clip
from .files import title_of

_MOST_PIXELS = 960 * 540  # Of a frame. HD and 4K are reduced to just this.
_LEAST_RATE = 24  # Frames a second. A faster clip is thinned, so that its part lasts some seconds.
_LONGEST_PAUSE = 2  # Frames. A decoder may repeat the last one so often in a whole file.


class FrameCollector:
    """Says which frames of a clip to decode and at what size, and makes a `Clip` of them.

    `rate` is in frames a second, and 0 if unknown.
    """

    def __init__(self, name: str, count: int, shape: Shape, rate: float = 0.0) -> None:
        if count < 2:
            raise TextonError(SINGLE_FRAME)
        check_image_size(*shape)
        self._name, self._count, self._whole, self.rate = name, count, shape, rate
        stride = max(min(int(rate / _LEAST_RATE + 0.01), count // MOST_FRAMES), 1)
        self.indices = range(0, count, stride)[:MOST_FRAMES]
        self.block = math.ceil(math.sqrt(math.prod(shape) / _MOST_PIXELS))
        self._frames: list[Array] = []
        self._has_alpha = False

    def add(self, frame: Array) -> None:
        """Add sRGB samples, either at the clip's size or already `block` times smaller."""
        if frame.shape[2] % 2 == 0:
            self._has_alpha |= bool(as_pixels(frame[..., -1]).min() < 0.99)
            frame = np.ascontiguousarray(frame[..., :-1])
        if self.block > 1 and shape_of(frame) == self._whole:
            means = block_means(frame, self.block)
            frame = np.rint(means).astype(np.uint8) if frame.dtype == np.uint8 else means
        if frame.dtype != np.uint8:  # Half the memory, and still finer than a camera's noise.
            frame = as_pixels(frame).clip(-6e4, 6e4).astype(np.float16)
        if self._frames and frame.shape != self._frames[0].shape:
            number = self.indices[len(self._frames)] + 1
            raise TextonError(
                f"Frame {number} differs from the first in its size or channels. "
                "The frames of a clip must all be alike."
            )
        self._frames.append(frame)

    def clip(self, depth: int = 8, notes: tuple[str, ...] = ()) -> Clip:
        """The frames that were added, without any at the end that only repeat."""
        frames, used = self._frames, len(self._frames)
        while used > 1 and np.array_equal(frames[used - 1], frames[used - 2]):
            used -= 1
        if used < 2:
            raise TextonError("Its frames are all the same, or damaged. Use a clip that moves.")
        if len(self.indices) - used > _LONGEST_PAUSE:
            notes += (f"It stands still or is damaged after frame {self.indices[used - 1] + 1}",)
        if self._has_alpha:
            notes += ("Its transparency is left out",)
        notes = tuple(f"'{self._name}': {each}" for each in (*notes, *self._part_used(used)))
        rate = self.rate / self.indices.step
        return Clip(
            np.array(frames[:used]), rate=rate, name=title_of(self._name), depth=depth, notes=notes
        )

    def _part_used(self, used: int) -> list[str]:
        last, stride = self.indices[used - 1] + 1, self.indices.step
        parts = []
        if self._count - last > _LONGEST_PAUSE or stride > 1:
            seconds = f" ({last / self.rate:.1f} s)" if self.rate else ""
            every = f", one in {stride}" if stride > 1 else ""
            parts.append(f"frames 1 to {last} of {self._count}{seconds}{every}")
        if self.block > 1:
            height, width = shape_of(self._frames[0])
            parts.append(f"a copy reduced to {width}x{height} px")
        return [f"Used {', in '.join(parts)}"] if parts else []
