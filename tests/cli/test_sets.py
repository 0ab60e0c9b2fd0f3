import shutil
from pathlib import Path

import numpy as np
import pytest
from samples import (
    assert_same_picture,
    bumps,
    correlation,
    grain,
    read_image,
    write_image,
    write_set,
)

from texton.core import Model
from texton.core.pipeline.methods import METHODS


@pytest.mark.parametrize("method", [name for name in METHODS if name != "marks"])
def test_a_set_stays_in_register_by_every_method(texton, method):
    maps = bumps()
    paths = write_set(".", maps)
    texton(f"synth -o out --size 200 --method {method}", *paths[::-1])
    color, normal, rough, height = (read_image(Path("out", path.name)) for path in paths)
    assert (color[1], height[1]) == ("uint8", "uint16")
    assert len(np.unique(height[0])) > 2000
    assert abs(np.linalg.norm(2 * normal[0] - 1, axis=2) - 1).max() < 0.01
    for made, given in [(color[0][..., 0], maps["Color"][..., 0]), (rough[0], maps["Roughness"])]:
        expected = correlation(given, maps["Displacement"])
        assert correlation(made, height[0]) == pytest.approx(expected, abs=0.1)
    down, right = np.gradient(height[0][..., 0])
    is_face = np.hypot(down, right) < 0.08  # The joints that laying adds are upright steps.
    assert is_face.mean() > 0.8
    for slope, tilt in ((-right, normal[0][..., 0]), (down, normal[0][..., 1])):
        assert correlation(slope[is_face], tilt[is_face]) > 0.7


def test_maps_of_other_resolutions_and_a_model_of_a_set(texton):
    maps = bumps()
    maps["Displacement"] = maps["Displacement"].reshape(48, 2, 48, 2, 1).mean(axis=(1, 3))
    paths = write_set(".", maps)
    texton("analyze -o set.npz", *paths)
    texton("synth set.npz -o out --size 128")
    color, *_, height = (read_image(Path("out", path.name))[0] for path in paths)
    assert correlation(color[..., 0], height) > 0.8


def test_roles_can_be_corrected(texton):
    write_image("b.png", bumps()["NormalGL"] * 0.9)
    texton("synth photo.png b.png -o out --size 64 --roles color,normal_gl")
    assert abs(np.linalg.norm(2 * read_image("out/b.png")[0] - 1, axis=2) - 1).max() < 0.01


def test_estimates_lie_beside_the_tile(texton):
    texton("synth photo.png -o out/t.png --size 64 --estimate-maps")
    names = {path.name for path in Path("out").iterdir()}
    assert names == {"t.png", "t_height.png", "t_normal_gl.png", "t_roughness.png", "t_ao.png"}


def test_estimates_lie_beside_each_udim_tile(texton):
    options = "--size 32 --udim 2x1 --estimate-maps --no-occlusion --invert-relief --roughness 0.2"
    texton(f"synth photo.png -o out/t.<UDIM>.png {options}")
    stems = ("t", "t_height", "t_normal_gl", "t_roughness")
    names = {f"{stem}.{tile}.png" for stem in stems for tile in (1001, 1002)}
    assert {path.name for path in Path("out").iterdir()} == names
    assert abs(read_image("out/t_roughness.1002.png")[0].mean() - 0.2) < 0.05


def test_transparent_areas_are_left_out_or_synthesized(texton):
    alpha = np.float32(grain((96, 96), 1, blur=6) > 0.5)
    write_image("cut.png", np.dstack([np.where(alpha, grain(), (0, 1, 0)), alpha]))
    texton("synth cut.png -o a.png --size 128 --method spot")
    tile = read_image("a.png")[0]
    assert tile.shape[2] == 3 and (tile[..., 1] - tile[..., 0]).max() < 0.3
    texton("synth cut.png -o b.png --size 256 --method spot --alpha channel")
    assert read_image("b.png")[0][..., 3].mean() == pytest.approx(alpha.mean(), abs=0.1)


def test_crop_and_mask_choose_what_is_learned(texton):
    write_image("halves.png", np.hstack([grain() * (1, 0, 0), grain() * (0, 0, 1)]))
    write_image("mask.png", np.repeat([[1.0, 0.0]], 8, axis=1))
    texton("synth halves.png -o a.png --size 64 --crop 0.5 0 0 0")
    texton("synth halves.png -o b.png --size 64 --mask mask.png")
    cropped, masked = (read_image(name)[0] for name in ("a.png", "b.png"))
    assert cropped[..., 0].max() == masked[..., 2].max() == 0
    assert (cropped[..., 2].mean(), masked[..., 0].mean()) == pytest.approx((0.4, 0.55), abs=0.03)


def test_mix(texton):
    write_image("dark.png", grain((40, 40)) / 2)
    texton("analyze photo.png -o a.npz --pictures pictures.png")
    texton("mix a.npz dark.png --amount 0.3 -o mixed.npz")
    assert Model.load("mixed.npz").mean[0] == pytest.approx(0.55 * 0.85, abs=0.02)
    texton("synth mixed.npz -o a.png --size 64")
    texton("synth a.npz --mix-with dark.png --mix 0.3 -o b.png --size 64")
    assert_same_picture(read_image("a.png")[0], read_image("b.png")[0])
    height, width, _ = read_image("pictures.png")[0].shape
    assert width == 3 * height


def test_any_subset_of_udim_tiles_equals_the_range(texton):
    texton("synth photo.png -o all/t.<UDIM>.png --udim 3x2 --size 40")
    texton("synth photo.png -o some/t.<UDIM>.png --udim 3x2 --size 40 --tiles 1002,1012-1013")
    assert len(list(Path("all").iterdir())) == 6
    assert sorted(path.name[2:6] for path in Path("some").iterdir()) == ["1002", "1012", "1013"]
    assert all(p.read_bytes() == Path("all", p.name).read_bytes() for p in Path("some").iterdir())


@pytest.mark.parametrize(
    ("out", "expected"),
    [
        ("out", "out/s_Color.1002.png"),
        ("out/<UDIM>", "out/1002/s_Color.png"),
        ("out/<UDIM>.tif", "out/s_Color.1002.tif"),
    ],
)
def test_udim_of_a_set(texton, out, expected):
    texton(f"synth -o {out} --udim 2x1 --size 20", *write_set(".", bumps((32, 32)), "s"))
    assert Path(expected).exists() and len(list(Path("out").rglob("*.*"))) == 8


def test_frames(texton):
    texton("synth photo.png -o out/f.####.png --frames 3 --size 20 --direction-map photo.png")
    assert sorted(path.name for path in Path("out").iterdir()) == [f"f.000{n}.png" for n in "123"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("photo.png -o t.png --udim 2x2", "must contain <UDIM>"),
        ("photo.png -o t.<UDIM>.png", "Say which tiles"),
        ("photo.png -o t.<UDIM>.png --udim 11x1", "UDIM columns"),
        ("photo.png -o t.<UDIM>.png --udim 2x1 --tiles 1011", "outside the range"),
        ("photo.png -o t.<UDIM>.png --udim 2x1 --method rpn", "cannot continue across UDIM"),
        ("photo.png photo.png -o t.png", "must be a folder"),
        ("photo.png photo.png -o out --size 16", "same file name"),
        ("photo.png b.png -o . --size 16", "would be lost"),
        ("photo.png -o t.png --roles color,ao", "1 inputs but 2 roles"),
        ("photo.png -o t.png --mix 0.5", "needs a second surface"),
    ],
)
def test_refusals(refusal, line, cause):
    write_image("b.png", grain())
    assert cause in refusal(f"synth {line}")


def test_nothing_given_is_overwritten_or_ignored(texton, refusal):
    write_image("mask.png", np.ones((4, 4)))
    texton("analyze photo.png -o model.npz")
    assert "would be lost" in refusal("analyze photo.png --mask mask.png -o mask.png")
    assert "both be written" in refusal("analyze photo.png -o a.png --pictures a.png")
    assert "already analyzed" in refusal("synth model.npz -o a.png --scale 2")


def download():
    """A folder with a set, and what vendors put beside one."""
    maps = bumps((32, 32))
    Path("dl").mkdir()
    Path("dl/s.mtlx").write_text("<materialx/>")
    write_image("dl/s.png", grain((32, 32)) * (0, 0, 1))
    extra = {"Bump": maps["Roughness"], "NormalDX": maps["NormalGL"] * (1, -1, 1) + (0, 1, 0)}
    return [path.name for path in write_set("dl", maps | extra, "s")]


@pytest.mark.parametrize("given", ["dl", "dl.zip", "renamed"])
def test_a_download_gives_its_best_maps(texton, capfd, given):
    names = download()
    shutil.copy(shutil.make_archive("dl", "zip", base_dir="dl"), "renamed")
    texton(f"synth {given} -o out --size 32 --method rpn")
    assert {path.name for path in Path("out").iterdir()} == set(names[:4])
    (line,) = capfd.readouterr().out.splitlines()
    assert all(f"'{name}'" in line for name in (*names[4:], "s.png", "s.mtlx"))


def test_every_image_that_is_named_gets_its_result(texton, capfd):
    names = download()
    write_image("dl/s_n.png", grain((32, 32), 1))
    shutil.copy("photo.png", "dl/scan")
    texton("synth -o out --size 32 --method rpn", *sorted(Path("dl").iterdir()))
    assert {path.name for path in Path("out").iterdir()} == {*names, "s.png", "s_n.png", "scan.png"}
    wiring = "Not wired: 's.png', 's_NormalDX.png', 's_n.png', 'scan', 's_Bump.png'."
    assert wiring in capfd.readouterr().out


def test_a_model_is_no_download_under_any_name(texton, refusal):
    texton("analyze photo.png -o model.zip")
    texton("synth model.zip -o t.png --size 16")
    Path("torn").write_bytes(Path("model.zip").read_bytes()[:900])
    assert "not a Texton model" in refusal("synth torn -o t.png")


def test_roles_are_for_named_files(refusal):
    assert "Name each image" in refusal("synth . -o t.png --roles color")


@pytest.mark.parametrize("word", ["MaskMap.png", "MaskMap.exr", "Metallic.png"])
def test_smoothness_in_alpha_stays_in_register(texton, word):
    maps = bumps()
    smoothness = 1 - maps["Roughness"]
    packed = np.dstack([np.full((96, 96, 3), 0.8), smoothness])
    write_image("s_BaseMap.png", maps["Color"])
    write_image(f"s_{word}", packed, "half" if "exr" in word else "uint8")
    texton(f"synth s_BaseMap.png s_{word} -o out --size 96 --method rpn")
    made, color = read_image(f"out/s_{word}")[0], read_image("out/s_BaseMap.png")[0]
    np.testing.assert_allclose(made.mean(axis=(0, 1)), packed.mean(axis=(0, 1)), atol=0.01)
    expected = correlation(maps["Color"][..., 0], smoothness)
    assert correlation(color[..., 0], made[..., 3]) == pytest.approx(expected, abs=0.1)


def test_guesses_about_named_images_are_told(texton, capfd):
    maps = bumps((32, 32))
    first = {"Color": maps["Color"], "BumpMap": maps["NormalGL"], "AO": grain((32, 32), 2)}
    paths = [*write_set(".", first, "a"), *write_set(".", {"Color": maps["Color"]}, "b")]
    texton("synth -o out --size 16 --method rpn", *paths)
    summary = capfd.readouterr().out
    assert "Synthesized as one surface: 'a', 'b'" in summary
    assert "Took 'a_BumpMap.png' for Normal" in summary and "alpha of: 'a_AO.png'" in summary


def test_the_maps_in_an_input_folder_are_not_overwritten(refusal):
    download()
    assert "would be lost" in refusal("synth dl -o dl --size 16 --method rpn")


@pytest.mark.parametrize(
    "line", ["mix m.npz dl -o mixed.npz", "synth m.npz --mix-with dl -o out --size 16"]
)
def test_what_a_second_surface_leaves_out_is_told(texton, capfd, line):
    download()
    texton("analyze dl -q -o m.npz")
    texton(line)
    assert "'s_Bump.png'" in capfd.readouterr().out


@pytest.mark.quick
def test_presets_pack_and_name_the_maps_for_their_engines(texton):
    maps = bumps((48, 48))
    maps["NormalDX"] = maps.pop("NormalGL") * (1, -1, 1) + (0, 1, 0)
    maps |= {"Gloss": 1 - maps.pop("Roughness"), "AO": grain((48, 48), 1, 4)}
    paths = write_set(".", maps | {"Cavity": grain((48, 48), 1, 5)}, "s")
    texton("synth -o plain --size 32 --method rpn", *paths)
    color, height, directx, gloss, ao, other = (read_image("plain" / p)[0] for p in paths)
    opengl = directx * (1, -1, 1) + (0, 1, 0)
    orm, mask = np.dstack([ao, 1 - gloss, 0 * ao]), np.dstack([0 * ao, ao, 0 * ao, gloss])
    for preset, names, expected in [
        ("gltf", "s_basecolor s_normal s_orm s_height s_other", (opengl, orm)),
        ("unreal", "T_s_BC T_s_N T_s_ORM T_s_H T_s_other", (directx, orm)),
        ("Unity", "s_BaseMap s_Normal s_MaskMap s_Height s_other", (opengl, mask)),
    ]:
        texton(f"synth -o {preset} --size 32 --method rpn --preset {preset}", *paths)
        assert len(list(Path(preset).iterdir())) == 5
        for name, pixels in zip(names.split(), (color, *expected, height, other), strict=True):
            atol = 0 if pixels is height else 1.01 / 255
            np.testing.assert_allclose(read_image(f"{preset}/{name}.png")[0], pixels, atol=atol)


def test_a_preset_writes_one_photos_maps_to_a_folder(texton, refusal):
    assert "OUT must be a folder" in refusal("synth photo.png -o t.png --preset unreal")
    assert "unreal" in refusal("synth photo.png -o t --preset source")
    texton("synth photo.png -o out --size 32 --estimate-maps --preset unreal")
    texton("synth photo.png -o out --size 32 --udim 2x1 --preset unreal")
    names = {f"T_photo_{end}.png" for end in ("BC", "N", "ORM", "H", "BC.1001", "BC.1002")}
    assert {path.name for path in Path("out").iterdir()} == names


def test_a_larger_preview_of_other_proportions_does_not_stretch_the_set(texton):
    maps = write_set(".", bumps((48, 96)), "Wall")
    write_image("Wall.png", grain((128, 128)))
    texton("analyze Wall.png", *maps, "-o", "m.npz", "--method", "quilt", "--prepared", "seen.png")
    assert read_image("seen.png")[0].shape[:2] == (48, 96)
