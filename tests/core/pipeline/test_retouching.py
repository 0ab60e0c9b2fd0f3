import numpy as np
import pytest
from samples import grain, seam_ratio
from snapshots import bricks, frozen

from texton.core import TextonError, retouch, synthesize


@pytest.mark.parametrize("kind", ["grain", "bricks"])
def test_a_spot_across_the_wrap_is_remade_and_the_rest_stays(kind):
    tile = bricks((288, 288)) if kind == "bricks" else synthesize(grain(), (288, 288), method="rpn")
    mask = np.ones((288, 288), bool)
    mask[:50, :50] = False
    mask = np.roll(mask, (-25, -25), (0, 1))
    stained = frozen(np.where(mask[..., None], tile, np.float32(3)))
    made = retouch(stained, mask)
    np.testing.assert_array_equal(made[36:-36], tile[36:-36])
    assert made.max() < 1.1 and seam_ratio(made) < 1.1
    assert made[~mask].std() == pytest.approx(tile[~mask].std(), rel=0.2)
    if kind == "grain":
        assert abs(made - retouch(stained, mask, seed=1))[~mask].mean() > 0.02


@pytest.mark.parametrize(("shade", "words"), [(1, "marks nothing"), (0, "100% of the tile")])
def test_a_useless_mask_is_refused(shade, words):
    with pytest.raises(TextonError, match=words):
        retouch(grain(), np.full((8, 8), shade))
