"""What is learned of a file without decoding it."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from samples import FIXTURES, write_image
from tagging import exif_block, picture, swatches

from texton.core.io.codecs import probe
from texton.core.io.codecs.header import Header, read_header, with_exif

TAKEN = "2024:05:01 10:00:00"


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        *((each, {}) for each in ("png", "jpg", "tif", "webp", "bmp", "tga", "gif", "dds")),
        *((each, {}) for each in ("avif", "jp2", "j2k", "sgi")),
        ("webp", {"lossless": True}),
        ("webp", {"exif": exif_block({274: 1})}),
        ("tif", {"big_tiff": True}),
        ("jpg", {"icc_profile": bytes(200_000)}),
    ],
)
def test_the_size_is_in_the_header(tmp_path, suffix, options):
    path = tmp_path / f"a.{suffix}"
    picture(swatches()).save(path, **options)
    assert read_header(path.read_bytes()).shape == (48, 64)
    assert probe.measure(lambda: path.open("rb")) == (48 * 64, 8)


def test_the_size_of_a_heic_is_in_its_header():
    assert sorted(read_header((FIXTURES / "bright-pq.heic").read_bytes()).shape)[1] == 64


@pytest.mark.parametrize(
    ("name", "kind", "channels"),
    [
        *(("a.png", "uint16", channels) for channels in (1, 2, 3)),
        *(("a.tif", kind, 1) for kind in ("uint8", "uint16", "float")),
    ],
)
def test_a_thumbnail_shows_gray_at_any_depth(tmp_path, name, kind, channels):
    path = write_image(tmp_path / name, np.full((32, 32, channels), 0.4), kind)
    np.testing.assert_allclose(probe.sample(lambda: path.open("rb"))[..., :3], 0.4, atol=0.005)


def full_frame(width, height, more=()):
    """The tags of a 35 mm lens on a sensor of 6720 x 4480 pixels, recording this size."""
    camera = {37386: 35.0, 40962: width, 40963: height, 41486: 6720 / 36 * 25.4, 36867: TAKEN}
    return {34665: camera, **dict(more)}


@pytest.mark.parametrize(
    ("tags", "shape", "length"),
    [
        (full_frame(6720, 4480, {306: TAKEN}), (4480, 6720), 35),
        (full_frame(6720, 4480), (1200, 800), 35),  # Scaled and turned, with the tags kept.
        (full_frame(1680, 1120), (1120, 1680), 0),  # The editor renewed the size.
        (full_frame(3360, 2240), (2240, 3360), 0),  # It has the diagonal of Four Thirds.
        (full_frame(4380, 2920, {306: "2024:06:01 10:00:00"}), (2920, 4380), 0),  # Of APS-C.
        (full_frame(6720, 4480), (3000, 4000), 0),  # Cropped.
        ({34665: {41989: 26, 40962: 800, 40963: 600}}, (600, 800), 26),  # Scaling keeps this true.
        ({34665: {41989: 26}}, (600, 1500), 0),
    ],
)
def test_a_lens_in_doubt_is_not_trusted(tags, shape, length):
    header = with_exif(Header(shape=shape), exif_block(tags))
    assert header.focal_length == pytest.approx(length, rel=1e-3)


@given(st.lists(st.tuples(st.integers(6, 150), st.integers(0, 255)), max_size=8))
def test_garbled_exif_is_passed_over(changes):
    block = bytearray(exif_block(full_frame(6720, 4480, {274: 6, 318: (0.3, 0.3)})))
    for at, value in changes:
        block[at] = value
    file = io.BytesIO()
    Image.new("RGB", (30, 20)).save(file, "JPEG", exif=bytes(block))
    header = read_header(file.getvalue())
    assert header.shape == (20, 30) and 1 <= header.orientation <= 8
