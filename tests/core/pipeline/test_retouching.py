import numpy as np
import pytest
from samples import bumps, grain, seam_ratio
from snapshots import bricks, frozen

from texton.core import TextonError, retouch, synthesize
from texton.core.maps.map import Map, Role
from texton.core.pipeline.retouching import retouched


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


@pytest.mark.parametrize("zero", [0.5, 0.0], ids=["encoded", "vectors"])
@pytest.mark.parametrize("role", [Role.NORMAL_GL, Role.COLOR], ids=["named", "bare"])
def test_normals_keep_their_unit_length(role, zero):
    normals = zero + (1 - zero) * (2 * bumps((128, 128))["NormalGL"] - 1)
    mask = np.ones((128, 128, 1), np.float32)
    mask[40:80, 40:80] = 0
    (made,) = retouched([Map.decoded(normals, "n", role, 32)], mask, 0)
    assert abs(made.pixels - normals)[40:80, 40:80].mean() > 0.02
    lengths = np.linalg.norm(made.pixels - zero, axis=2) / (1 - zero)
    np.testing.assert_allclose(lengths, 1, atol=1e-3)
