"""The depths and formats that presets write."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest
from samples import bumps, read_image, write_image

from texton.core import analyze
from texton.core.finish.finishes import FINISHES


def written(folder):
    """The bits of a channel in each file."""
    specs = {path.name: oiio.ImageBuf(str(path)).nativespec() for path in Path(folder).iterdir()}
    return {name: 8 * spec.format.size() for name, spec in specs.items()}


def write_maps(suffix, kind):
    Path("in").mkdir()
    for name, pixels in bumps((48, 48)).items():
        write_image(f"in/s_{name}.{suffix}", pixels, kind)


@pytest.mark.parametrize(
    ("preset", "color"),
    [("gltf", "s_basecolor.png"), ("unreal", "T_s_BC.png"), ("unity", "s_BaseMap.png")],
)
def test_only_color_loses_its_16_bits_and_that_is_said(texton, capfd, preset, color):
    write_maps("png", "uint16")
    texton(f"synth in -o out --size 32 --method rpn --preset {preset}")
    depths = written("out")
    assert depths.pop(color) == 8 and list(depths.values()) == [16] * 3
    assert f"reads correctly: '{color}'." in capfd.readouterr().out


def test_gltf_gets_exr_only_for_height(texton):
    write_maps("exr", "float")
    texton("synth in -o out --size 32 --method rpn --preset gltf")
    wanted = {"s_basecolor.png": 8, "s_normal.png": 16, "s_orm.png": 16, "s_height.exr": 32}
    assert written("out") == wanted


@pytest.mark.parametrize(
    ("preset", "asked", "suffixes"),
    [("unreal", "webp", "png png png png"), ("unity", "jpg", "jpg jpg png jpg")],
)
def test_a_format_that_the_engine_would_misread_gives_way(texton, preset, asked, suffixes):
    write_maps("png", "uint8")
    texton(f"batch in -o out --size 32 --method rpn --preset {preset} --format {asked}")
    assert [name.rpartition(".")[2] for name in sorted(written("out/s"))] == suffixes.split()


@pytest.mark.parametrize(
    ("space", "level", "words"),
    [("Linear Rec.709", 124, "converted from"), ("AgX Log", 51, "stays in AgX Log")],
)
def test_color_in_another_space_is_converted_or_that_is_said(texton, capfd, space, level, words):
    model = analyze(np.full((32, 32, 3), 0.2))
    replace(model, layout=(replace(model.layout[0], color_space=space),)).save("m.npz")
    texton("synth m.npz -o out --size 32 --preset gltf")
    assert (oiio.ImageBuf("out/texture_basecolor.png").get_pixels("uint8") == level).all()
    assert words in capfd.readouterr().out


@pytest.mark.parametrize("estimates", ["--estimate-maps", ""])
@pytest.mark.parametrize("command", ["synth in/wall.png", "batch in"])
def test_a_finish_reaches_the_packed_map(texton, command, estimates):
    Path("in").mkdir()
    write_image("in/wall.png", bumps((48, 48))["Color"])
    texton(f"{command} -o out --size 32 --method rpn --preset unreal --finish metal {estimates}")
    (packed,) = Path("out").rglob("*_ORM.png")
    _, roughness, metallic = np.median(read_image(packed)[0], axis=(0, 1))
    assert roughness == pytest.approx(FINISHES["metal"].roughness, abs=0.04) and metallic == 1


def test_a_sets_own_roughness_wins_over_the_finish(texton, capfd):
    write_maps("png", "uint8")
    texton("synth in -o out --size 32 --method rpn --finish metal")
    assert "Finish leaves the roughness as the set has it" in capfd.readouterr().out
    assert read_image("out/s_Roughness.png")[0].std() > 0.01
    assert read_image("out/s_metallic.png")[0].min() == 1
