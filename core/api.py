"""The public functions that take a bare array."""

from numpy.typing import ArrayLike

from .exemplar import Exemplar
from .gaussian.sot import check_support
from .limits import check_seed
from .maps.layout import plain_layout
from .model import Model
from .pixels import as_pixels
from .progress import Progress


def analyze(
    pixels: ArrayLike, *, support: int | None = None, seed: int = 0, progress: Progress = None
) -> Model:
    """Learn a model from a (height, width) or (height, width, channels) photo.

    `support` is the texton's side in pixels; None chooses it from the photo. Raises
    TextonError for an image that is empty, under 16 px a side or not finite.
    """
    image = as_pixels(pixels)
    side = 0 if support is None else check_support(support)
    return Exemplar(image, plain_layout(image.shape[2])).model(side, check_seed(seed), progress)
