"""What is written holds what was made."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from samples import grain, read_image, write_image

from texton.cli.images import read_map, write_map
from texton.core.io.codecs.exr import encode_exr
from texton.core.maps.map import Map, MapFormat, Role


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_webp_is_lossless(channels):
    levels = np.random.RandomState(0).randint(0, 256, (40, 50, channels))
    levels[:4, :, -1] = 0
    write_map(Map(MapFormat("", Role.COLOR, channels), np.float32(levels / 255)), Path("a.webp"))
    with Image.open("a.webp") as image:
        found = np.asarray(image)
    np.testing.assert_array_equal(found[..., ::3] if channels < 3 else found, levels)
    np.testing.assert_allclose(read_map(Path("a.webp"), Role.OTHER).pixels, found / 255, atol=1e-6)


@pytest.mark.parametrize("name", ["a.exr", "a.tif", "a.png", "a.tga", "addon.exr"])
def test_a_data_maps_alpha_is_not_multiplied_in(name):
    values = grain(channels=4).clip(0, 1)
    image = Map(MapFormat("", Role.OTHER, 4, 32), values)
    if name == "addon.exr":
        Path(name).write_bytes(encode_exr(image))
    else:
        write_map(image, Path(name))
    np.testing.assert_allclose(read_image(name)[0], values, atol=0.003)


@pytest.mark.parametrize("method", ["spot", "rpn", "quilt"])
@pytest.mark.parametrize("name", ["a_height.tif", "a_height.exr"])
def test_signed_heights_keep_their_range(texton, refusal, name, method):
    heights = grain((64, 80), 1) - 0.6
    if name.endswith("tif"):
        tifffile.imwrite(name, np.int16(heights[..., 0] * 32767))
    else:
        write_image(name, heights := 50 * heights, "float")
    texton(f"synth photo.png {name} -o out --size 96 --method {method}")
    texton(f"synth {name} -o alone.exr --size 96 --method {method}")
    for path in (Path("out", name), "alone.exr"):
        found = read_image(path)[0]
        assert found.mean() == pytest.approx(heights.mean(), abs=0.3 * float(heights.std()))
        assert found.std() == pytest.approx(heights.std(), rel=0.2)
    assert "Write .exr or .tif" in refusal(f"synth {name} -o a.png --size 32 --method rpn")
