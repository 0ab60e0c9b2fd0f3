"""An image that is being inpainted, and boxes on it."""

from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array, Pixels, shape_of

Box = tuple[slice, slice]  # On a tile it may reach beyond the borders.


@dataclass(eq=False)
class Canvas:
    """Pixels, and which of them are known. If it `wraps`, boxes continue across its borders."""

    pixels: Pixels
    known: Array  # False where pixels are still to be made.
    wraps: bool

    def around(self, box: Box, reach: int) -> Box:
        """The box grown by `reach` pixels on each side, as far as the image goes."""
        parts = []
        for part, side in zip(box, shape_of(self.known), strict=True):
            more = min(reach, (side - part.stop + part.start) // 2) if self.wraps else reach
            start, stop = part.start - more, part.stop + more
            parts.append(
                slice(start, stop) if self.wraps else slice(max(start, 0), min(stop, side))
            )
        return parts[0], parts[1]

    def read(self, box: Box) -> tuple[Pixels, Array]:
        """Copies of a box's pixels, with zeros for the unknown, and of its mask of known ones."""
        shape = box_shape(box)
        pixels, known = np.empty((*shape, self.pixels.shape[2]), np.float32), np.empty(shape, bool)
        for inside, outside in self._parts(box):
            pixels[inside], known[inside] = self.pixels[outside], self.known[outside]
        pixels.reshape(known.size, -1)[np.flatnonzero(~known)] = 0
        return pixels, known

    def write(self, box: Box, pixels: Pixels, where: Array) -> None:
        for inside, outside in self._parts(box):
            chosen = where[inside][..., None].repeat(pixels.shape[2], axis=2)
            np.copyto(self.pixels[outside], pixels[inside], where=chosen)
            self.known[outside] |= where[inside]

    def _parts(self, box: Box) -> list[tuple[Box, Box]]:
        """The parts of a box between the image's borders: in the box, and in the image."""
        rows, columns = (_runs(*each) for each in zip(box, shape_of(self.known), strict=True))
        return [((y[0], x[0]), (y[1], x[1])) for y in rows for x in columns]


def box_shape(box: Box) -> tuple[int, int]:
    return box[0].stop - box[0].start, box[1].stop - box[1].start


def within(box: Box, window: Box) -> Array:
    """A mask of the window that marks the box."""
    mask = np.zeros(box_shape(window), bool)
    rows, columns = (
        slice(part.start - whole.start, part.stop - whole.start)
        for part, whole in zip(box, window, strict=True)
    )
    mask[rows, columns] = True
    return mask


def bounding_box(mask: Array, origin: tuple[int, int] = (0, 0)) -> Box:
    rows, columns = (np.flatnonzero(mask.any(axis=1 - axis)) + origin[axis] for axis in (0, 1))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def _runs(part: slice, side: int) -> list[tuple[slice, slice]]:
    """Split a range at the multiples of `side`. Returns (in the range, in the image) pairs."""
    runs, at = [], part.start
    while at < part.stop:
        length = min(side - at % side, part.stop - at)
        inside = at - part.start
        runs.append((slice(inside, inside + length), slice(at % side, at % side + length)))
        at += length
    return runs
