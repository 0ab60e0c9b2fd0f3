"""Gray from color."""

import numpy as np
from samples import noise

from texton.core.imaging.gray import REC_709, channel_mean, luma


def test_gray_ignores_alpha():
    image = noise(5, 6, 4)
    np.testing.assert_allclose(luma(image), image @ (0.3, 0.5, 0.2, 0), atol=1e-6)
    np.testing.assert_allclose(luma(image, REC_709), image @ (0.2126, 0.7152, 0.0722, 0), atol=1e-6)
    np.testing.assert_allclose(channel_mean(image)[..., 0], image[..., :3].mean(axis=2), atol=1e-6)
    np.testing.assert_array_equal(luma(image[..., :2]), image[..., 0])
