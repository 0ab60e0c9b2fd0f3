import numpy as np
import pytest
from samples import bumps, grain

from texton.core import TextonError
from texton.core.finish.estimates import Estimator
from texton.core.maps.gathering import gather, lost_alphas
from texton.core.maps.layout import unstack
from texton.core.maps.map import FLOAT_DEPTH, Map, Role
from texton.core.pipeline.settings import Settings

NORMALS = bumps()["NormalGL"].astype(np.float32)
X, Y, Z = NORMALS.transpose(2, 0, 1)
ONE = np.ones_like(X)
GREY = grain(channels=1, seed=3)[..., 0]


def as_map(role, *channels, depth=8, **flags):
    return Map.decoded(np.dstack(channels), str(role), role, depth, **flags)


def gathered(*maps):
    pixels, layout, _ = gather([as_map(Role.COLOR, grain()), *maps], keep_alpha=False)
    return unstack(pixels, layout)[1:]


@pytest.mark.parametrize(
    "channels",
    [
        pytest.param((X, Y, Z), id="whole"),
        pytest.param((X, Y, 0 * ONE), id="black blue"),
        pytest.param((X, Y, ONE), id="white blue"),
        pytest.param((X, Y, ONE / 2), id="grey blue"),
        pytest.param((X, Y, GREY), id="another map in blue"),
        pytest.param((X, Y), id="two channels"),
        pytest.param((X, X, X, Y), id="two channels as Blender loads them"),
        pytest.param((ONE, Y, Y, X), id="DXT5nm"),
        pytest.param((2 * X - 1, 2 * Y - 1, 2 * Z - 1), id="signed"),
        pytest.param((X, Y, Z, GREY), id="height in alpha"),
    ],
)
def test_normals_come_back_whole_however_they_were_stored(channels):
    (found,) = gathered(as_map(Role.NORMAL, *channels))
    assert found.format.role is Role.NORMAL_GL
    np.testing.assert_allclose(found.pixels, NORMALS, atol=1e-4)


def test_a_stored_z_is_not_replaced():
    short = 0.5 + 0.8 * (NORMALS - 0.5)  # As scaling a map down leaves them.
    short[:30] = 0  # Around the islands of a bake.
    (found,) = gathered(as_map(Role.NORMAL_GL, short))
    np.testing.assert_allclose(found.pixels[30:], NORMALS[30:], atol=1e-4)


def test_a_grey_cut_out_is_no_normal_map():
    with pytest.raises(TextonError, match="is gray"):
        gathered(as_map(Role.NORMAL, GREY, GREY > 0.4))


@pytest.mark.parametrize("role", [Role.MASK_MAP, Role.METALLIC_SMOOTHNESS, Role.ARM, Role.OTHER])
def test_packed_alpha_is_kept_and_hides_nothing(role):
    packed = as_map(role, grain(seed=1), GREY)
    np.testing.assert_array_equal(gathered(packed)[0].pixels, packed.pixels)
    assert lost_alphas([as_map(Role.COLOR, grain()), packed]) == []


def test_a_lone_mask_map_has_no_holes():
    pixels, _, opacity = gather([as_map(Role.MASK_MAP, grain(), GREY)], keep_alpha=False)
    assert pixels.shape[2] == 4 and opacity is None


def test_an_alpha_that_is_dropped_is_named_unless_it_is_the_outline():
    rough = as_map(Role.ROUGHNESS, GREY, X)
    assert lost_alphas([rough, as_map(Role.COLOR, grain())]) == ["roughness"]
    assert lost_alphas([rough, as_map(Role.COLOR, grain(), X)]) == []


def test_float_files_keep_packed_channels_apart():
    packed = as_map(Role.MASK_MAP, X, Y, Z, GREY, depth=FLOAT_DEPTH, premultiplied=True)
    np.testing.assert_array_equal(packed.pixels[..., :3], NORMALS)
    np.testing.assert_array_equal(packed.stored(FLOAT_DEPTH), packed.pixels)


def test_a_map_in_the_red_channel_alone_keeps_its_values():
    (found,) = gathered(as_map(Role.ROUGHNESS, GREY, 0 * ONE, 0 * ONE))
    np.testing.assert_array_equal(found.pixels, GREY[..., None])


@pytest.mark.parametrize(
    ("role", "channels", "added"),
    [
        (Role.ORD, 3, ["normal_gl"]),
        (Role.MASK_MAP, 4, ["normal_gl", "height"]),
        (Role.MASK_MAP, 3, ["normal_gl", "roughness", "height"]),
    ],
)
def test_what_a_packed_map_holds_is_not_estimated(role, channels, added):
    maps = [as_map(Role.COLOR, grain()), as_map(role, grain(channels=channels))]
    estimates = Estimator(Settings(estimate_maps=True).estimates).completed(maps)[2:]
    assert [each.format.role for each in estimates] == added
