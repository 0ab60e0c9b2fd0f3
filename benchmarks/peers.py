"""The photo that every benchmark uses, and what Texton is measured against."""

import numpy as np
import scipy.fft
import skimage.data
from measure import Work
from numpy.typing import NDArray

from texton.core.base.threads import thread_count


def photo(height: int = 512, width: int = 512) -> NDArray[np.float32]:
    """An RGB texture from scikit-image's CC0 gravel and grass, mirrored out to any size."""
    gravel, grass = skimage.data.gravel() / 255, skimage.data.grass() / 255
    planes = [0.8 * gravel + 0.1 * grass, 0.6 * gravel + 0.3 * grass, 0.7 * gravel**2]
    pixels = np.stack(planes, axis=2).astype(np.float32)[:height, :width]
    return np.pad(
        pixels, ((0, height - len(pixels)), (0, width - pixels.shape[1]), (0, 0)), "reflect"
    )


def tiled_floor() -> NDArray[np.float32]:
    """The usual photo behind joints whose period divides no tile, so that it is resampled."""
    joints = np.arange(512) % 75 < 5
    return np.where((joints[:, None] | joints)[..., None], np.float32(0.05), photo())


def scipy_adsn(texton: NDArray[np.float32], side: int) -> Work:
    """The baseline: Gaussian noise by float32 FFTs on all cores, as fast as scipy allows.

    The channels stay in planes, the kernel's spectrum is cached, the noise is drawn as a spectrum,
    and the first pass is in place. That is twice as fast as `irfft2(kernel * rfft2(noise))`.
    """
    workers, rng = thread_count(), np.random.Generator(np.random.SFC64(0))
    kernel = scipy.fft.rfft2(texton.transpose(2, 0, 1), (side, side), workers=workers)
    spectrum = np.empty_like(kernel)

    def run() -> object:
        noise = rng.standard_normal((side, side + 2), np.float32).view(np.complex64)
        np.multiply(kernel, noise, out=spectrum)
        columns = scipy.fft.ifft(spectrum, axis=1, workers=workers, overwrite_x=True)
        return scipy.fft.irfft(columns, side, workers=workers, overwrite_x=True)

    return run


def gmic_run(command: str, pixels: NDArray[np.float32]) -> Work:
    """A G'MIC command on a photo, in this process, with its start-up left out of the time."""
    import gmic

    interpreter = gmic.Gmic()
    planes = np.asfortranarray(255 * pixels.transpose(1, 0, 2)[:, :, None], np.float32)

    def run() -> object:
        return interpreter.run(command, gmic.ImageList([gmic.Image(planes)]))

    return run
