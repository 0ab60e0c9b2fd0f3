import numpy as np
import pytest
from samples import (
    covariance,
    grain,
)
from scipy import ndimage
from snapshots import (
    fractions,
    frozen,
)

from texton.core import TextonError
from texton.core.photo.holes import fill_holes


def masks(shape):
    y, x = fractions(shape)
    noise = np.random.RandomState(0).standard_normal(shape)
    return {
        "stain": np.hypot(x - 0.4, y - 0.5) > 0.3,
        "frame": np.maximum(abs(x - 0.5), abs(y - 0.5)) > 0.4,
        "islands": ndimage.gaussian_filter(noise, 12) > 0.018,
        "specks": noise < 1.5,
    }


@pytest.mark.parametrize("kind", masks((8, 8)))
def test_filled_photo_has_the_statistics_of_the_clean_one(kind):
    clean = grain((256, 256), 5)
    valid = masks((256, 256))[kind]
    filled, mask = fill_holes(frozen(np.where(valid[..., None], clean, 9)), valid)
    assert mask.shape == filled.shape[:2] and mask.sum() == valid.sum()
    assert {*map(bytes, filled.reshape(-1, 5))} <= {*map(bytes, clean[valid])}
    np.testing.assert_allclose(filled.mean((0, 1)), clean.mean((0, 1)), atol=0.01)
    np.testing.assert_allclose(covariance(filled), covariance(clean), rtol=0.15)
    if kind != "specks":
        assert np.abs(np.diff(filled, axis=0)).mean() < 1.2 * np.abs(np.diff(clean, axis=0)).mean()


def test_fringe_goes_and_the_rest_stays():
    clean = grain()
    photo, valid = clean.copy(), np.ones((96, 96), bool)
    photo[29:61, 29:61], valid[30:60, 30:60] = 9, False
    filled, _ = fill_holes(frozen(photo), valid)
    assert filled.max() < 2
    filled[28:62, 28:62] = clean[28:62, 28:62]
    np.testing.assert_array_equal(filled, clean)


def test_masked_margins_are_cropped_away():
    photo, valid = grain(), np.zeros((96, 96), bool)
    valid[10:50, 20:90] = True
    np.testing.assert_array_equal(fill_holes(photo, valid)[0], photo[10:50, 20:90])


@pytest.mark.parametrize("valid", [np.zeros((96, 96)), np.eye(96), np.indices((96, 96))[0] < 9])
def test_too_little_left_is_refused(valid):
    with pytest.raises(TextonError, match="Too little"):
        fill_holes(grain(), valid.astype(bool))
