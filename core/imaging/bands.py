"""Working through an image in bands of rows, which fit the cache and are shared among threads."""

from collections.abc import Callable

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array
from ..base.progress import Progress
from ..base.threads import for_each, spans

# Bytes. More leave the cache. With fewer, numpy's calls are so short that threads wait for the GIL.
_BAND = 2**19
_FEWEST_ROWS = 32
_SMALL = 2**20  # Bytes. A smaller image is filtered sooner than threads are started for it.


def bands_of(shape: Shape) -> list[slice]:
    """The bands of a float32 plane. Each starts on an even row."""
    return spans(shape[0], max(_BAND // (4 * shape[1]) // 2 * 2, _FEWEST_ROWS))


def by_bands(shape: Shape, make: Callable[[slice], Array], progress: Progress = None) -> Array:
    """A float32 plane whose bands are what `make` returns for their rows."""
    out = np.empty(shape, np.float32)
    for_each(bands_of(shape), lambda rows: np.copyto(out[rows], make(rows)), progress)
    return out


def filter_in_bands(image: Array, reach: int, wrap: bool, apply: Callable[[Array], Array]) -> Array:
    """Run a local filter. `apply` gets a band `with_margin`, and returns it without."""
    if image.nbytes <= _SMALL:
        return apply(with_margin(image, slice(0, len(image)), reach, wrap=wrap))
    out = np.empty_like(image)

    def fill(rows: slice) -> None:
        out[rows] = apply(with_margin(image, rows, reach, wrap=wrap))

    for_each(spans(len(image), max(_BAND // image[0].nbytes, _FEWEST_ROWS, 16 * reach)), fill)
    return out


def with_margin(image: Array, rows: slice, reach: int, *, wrap: bool) -> Array:
    """Some rows of an image, with `reach` more pixels on all four sides."""
    band = extended(image, 0, rows.start - reach, rows.stop + reach, wrap=wrap)
    return extended(band, 1, -reach, image.shape[1] + reach, wrap=wrap)


def extended(image: Array, axis: int, start: int, stop: int, *, wrap: bool) -> Array:
    """A slice along an axis that may pass its ends. Without `wrap`, the border repeats there."""
    lines, side = image.swapaxes(0, axis), image.shape[axis]
    if wrap:
        turns = range(start // side * side, stop, side)
        parts = [lines[max(start - at, 0) : stop - at] for at in turns]
    else:
        parts = [lines[:1]] * -start + [lines[max(start, 0) : stop]] + [lines[-1:]] * (stop - side)
    return (parts[0] if len(parts) == 1 else np.concatenate(parts)).swapaxes(0, axis)
