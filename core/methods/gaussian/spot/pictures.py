"""Pictures that show what a model has learned."""

import numpy as np

from ....base.pixels import Array, Pixels, shape_of
from ....imaging.fft import fft
from ..canonical import zero_phase
from ..sot import center_in
from .texton import Texton


def model_pictures(model: Texton) -> dict[str, Pixels]:
    """Square RGB pictures, by caption, of the first map's texton, canonical texton and spectrum."""
    side = max(shape_of(model.texton))
    texton = model.texton[..., : model.layout[0].color_channels].astype(np.float64)
    texton = center_in(texton, (side, side))
    spectrum = fft(fft(texton.sum(axis=2).astype(np.complex128), side), side, 0)
    modulus = np.abs(np.fft.fftshift(spectrum))[..., None]
    decades = np.log10(modulus / (modulus.max() or 1.0) + 1e-12)
    pictures = {
        "Texton": _around_gray(texton, 1.0),
        "Canonical": _around_gray(zero_phase(texton), 0.4),  # Its peak would hide the rest.
        "Spectrum": np.clip(1 + decades / 2.5, 0, 1),
    }
    return {
        caption: np.broadcast_to(picture, (side, side, 3)).astype(np.float32)
        for caption, picture in pictures.items()
    }


def _around_gray(spot: Array, gamma: float) -> Array:
    return 0.5 + 0.5 * np.sign(spot) * (np.abs(spot) / (np.abs(spot).max() or 1.0)) ** gamma
