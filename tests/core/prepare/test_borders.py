"""Frames and scanners' borders."""

import io
import logging

import numpy as np
import pytest
from PIL import Image
from samples import bumps, grain, shared_photos, wall

from texton.core import synthesize
from texton.core.maps.map import Map, Role
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source
from texton.core.prepare.surface.borders import inside_border

PHOTO = grain((160, 200))


def framed(image, widths, value):
    return np.pad(image, (*np.broadcast_to(widths, (2, 2)), (0, 0)), constant_values=value)


def as_jpeg(image):
    file = io.BytesIO()
    Image.fromarray(np.uint8(255 * image.clip(0, 1))).save(file, "JPEG", quality=85)
    return np.asarray(Image.open(file), np.float32) / 255


@pytest.mark.parametrize("save", [np.asarray, as_jpeg])
@pytest.mark.parametrize("value", [0.0, 1.0])
@pytest.mark.parametrize("widths", [((1, 1), (1, 1)), ((12, 40), (12, 12)), ((0, 9), (0, 0))])
def test_a_border_is_cut_off_with_little_of_the_photo(widths, value, save):
    box = inside_border(save(framed(PHOTO, widths, value)))
    for kept, (before, after), side in zip(box, widths, PHOTO.shape, strict=False):
        assert before <= kept.start <= (before and before + 6)
        assert side - (after and 6) <= kept.stop - before <= side


def test_layers_and_slanted_borders_go_too():
    layered = framed(framed(PHOTO, 6, 1.0), 10, 0.0)
    y, x = np.indices(PHOTO.shape[:2])
    turned = np.where((y < 3 + 0.04 * x)[..., None], np.float32(1), PHOTO)
    for image in (layered, turned):
        kept = image[inside_border(image)]
        assert kept.min() > 0 and kept.max() < 1 and kept.size > 0.85 * PHOTO.size


def test_a_joint_along_the_side_is_no_border():
    y, x = np.indices((192, 192))
    tiles = np.where((((y + 3) % 64 < 6) | ((x + 3) % 64 < 6))[..., None], 0.1, grain((192, 192)))
    assert inside_border(tiles) is None and inside_border(wall()[..., :1]) is None


@pytest.mark.parametrize("path", shared_photos("m*"), ids=lambda path: path.stem)
def test_no_reference_photo_is_taken_for_framed(path):
    assert inside_border(np.asarray(Image.open(path).convert("RGB"), np.float32) / 255) is None


def test_make_it_tile_leaves_the_frame_out_and_says_so(caplog):
    image, settings = framed(PHOTO, 2, 1.0), {"method": "wrap", "fit": True}
    with caplog.at_level(logging.INFO, "texton"):
        tile = synthesize(image, (128, 160), **settings)
    assert "frame or border cut off" in caplog.text.lower()
    assert PHOTO.mean() < max(tile.mean((axis, 2)).max() for axis in (0, 1)) < 0.6
    kept = synthesize(image, image.shape[:2], find_surface=False, **settings)
    assert kept[0].mean() > 0.95


def test_the_margin_of_a_set_is_meant():
    roles = {"Color": Role.COLOR, "Displacement": Role.HEIGHT}
    maps = [Map.decoded(framed(bumps()[name], 4, 0.0), name, roles[name], 8) for name in roles]
    for count in (1, 2):
        report = Source(tuple(maps[:count])).prepared(Settings())[1]
        assert (report.border > 0.1) == (count == 1)
