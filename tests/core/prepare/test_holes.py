import numpy as np
import pytest
from samples import (
    covariance,
    grain,
)
from scipy import ndimage
from snapshots import (
    bricks,
    fractions,
    frozen,
    gravel,
)

from texton.core import TextonError
from texton.core.prepare.inpainting.holes import fill_holes, has_inner_hole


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
    assert filled.max() < 2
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
    filled[25:65, 25:65] = clean[25:65, 25:65]
    np.testing.assert_array_equal(filled, clean)


@pytest.mark.parametrize("kind", masks((8, 8)))
@pytest.mark.parametrize("is_rough", [False, True])
def test_shapes_fill_any_mask_and_what_it_hides_decides_nothing(kind, is_rough):
    clean, valid = gravel((160, 160)), masks((160, 160))[kind]
    filled, other = (
        fill_holes(np.where(valid[..., None], clean, np.float32(x)), valid, None, is_rough)[0]
        for x in (9, -9)
    )
    np.testing.assert_array_equal(filled, other)
    assert filled.std() == pytest.approx(clean.std(), rel=0.15)


@pytest.mark.parametrize("side", [70, 150])
def test_bricks_run_on_through_a_hole(side):
    clean, valid = bricks((360, 360)), np.ones((360, 360), bool)
    valid[100 : 100 + side, 120 : 120 + side] = False
    filled = fill_holes(np.where(valid[..., None], clean, np.float32(0)), valid)[0]
    assert ((filled[..., 2] > 0.45) == (clean[..., 2] > 0.45))[~valid].mean() > 0.98
    np.testing.assert_array_equal(
        filled[~ndimage.maximum_filter(~valid, 27)], clean[~ndimage.maximum_filter(~valid, 27)]
    )


def test_simulated_grain_continues_across_the_border():
    clean, valid = grain((200, 200), blur=3), np.ones((200, 200), bool)
    valid[82:118, 52:148] = False
    filled = fill_holes(np.where(valid[..., None], clean, np.float32(0)), valid)[0]
    steps = np.square(np.diff(filled[:, 50:150], axis=0)).mean(axis=(1, 2))
    assert steps[[79, 119]].max() < 2 * steps.mean()
    assert steps[85:115].mean() == pytest.approx(steps[:75].mean(), rel=0.4)


def test_masked_margins_are_cropped_away():
    photo, valid = grain(), np.zeros((96, 96), bool)
    valid[10:50, 20:90] = True
    np.testing.assert_array_equal(fill_holes(photo, valid)[0], photo[10:50, 20:90])


@pytest.mark.parametrize("valid", [np.zeros((96, 96)), np.eye(96), np.indices((96, 96))[0] < 9])
def test_too_little_left_is_refused(valid):
    with pytest.raises(TextonError, match="Too little"):
        fill_holes(grain(), valid.astype(bool))


def test_only_a_hole_clear_of_the_border_is_an_inner_one():
    valid = np.ones((200, 300), bool)
    valid[:120, 100:130] = valid[170:, 250:] = False
    assert not has_inner_hole(valid)
    valid[60:64, 200:204] = False
    assert has_inner_hole(valid)
