"""Folders of photos and sets."""

import os
import shutil
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
from samples import bumps, grain, read_image, write_image, write_set

from texton.cli import images
from texton.cli.main import main

QUICK = "--method rpn --size 40x32"


def photo(path, seed=0, shape=(48, 48)):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    return write_image(path, grain(shape, seed=seed))


def small_set(folder, prefix):
    Path(folder).mkdir(parents=True, exist_ok=True)
    maps = bumps((48, 48))
    return write_set(folder, {name: maps[name] for name in ("Color", "NormalGL")}, prefix)


def files(folder):
    paths = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def run(line):
    return main(f"batch {line} {QUICK}".split())


def test_photos_sets_folders_and_zips_each_get_a_result(capfd, texton):
    photo("in/wall.png"), photo("in/Wall.jpg", 1), photo("in/wall (2).png", 2)
    photo("in/wall-2.png", 3), photo("in/Stone2.png"), photo("in/old/wall.png", 4)
    photo("in/Stone_preview.png"), photo("in/old/previews/a.png")
    write_image("in/Stone_wear.png", grain((48, 48), 1))
    small_set("in", "Stone"), small_set("in", "Moss"), small_set("in/old/Clay", "c")
    small_set("loose/textures", "Sand")
    shutil.make_archive("in/download", "zip", "loose")
    Path("in/licence.txt").write_text("CC0")
    assert run("in -o out --seed 3") == 0
    sets = ("Stone/Stone", "Moss/Moss", "old/Clay/c", "download/Sand")
    assert set(files("out")) == {
        *("Wall.png", "wall-3.png", "wall (2).png", "wall-2.png", "Stone2.png", "old/wall.png"),
        *(f"{each}_{kind}.png" for each in sets for kind in ("Color", "NormalGL")),
        "Stone/Stone_wear.png",
    }
    *lines, previews, others, summary = capfd.readouterr().out.splitlines()
    assert len(lines) == 10 and summary == "Made 10 of 10 in out"
    assert "Stone_preview.png" in previews and "a.png" in previews and "licence.txt" in others
    texton(f"synth in/wall.png -o one.png --seed 3 {QUICK}")
    texton(f"synth in/download.zip -o set --seed 3 {QUICK}")
    assert files("out")["wall-3.png"] == Path("one.png").read_bytes()
    assert files("out/download") == files("set")


def test_numbered_sets_stay_apart_and_a_lone_map_takes_no_stranger():
    for number in (1, 2):
        for path in small_set("in", "Stone"):
            Path(path).rename(Path(path).with_stem(f"{Path(path).stem} ({number})"))
    photo("other/wall.png"), photo("other/rock_roughness.png")
    assert run("in other -o out") == 0
    assert set(files("out/other")) == {"wall.png", "rock_roughness.png"}
    assert sorted(files("out/in/Stone-2")) == ["Stone_Color (2).png", "Stone_NormalGL (2).png"]


def test_bad_files_are_named_and_stop_nothing(capfd):
    photo("in/z.png")
    Path("in/a.png").write_bytes(Path("in/z.png").read_bytes()[:200])
    Path("in/b.zip").write_bytes(b"PK\x03\x04 torn")
    Path(small_set("in", "Stone")[1]).write_bytes(b"")
    assert run("in -o out -q") == 1
    assert [path.name for path in Path("out").iterdir()] == ["z.png"]
    printed = capfd.readouterr()
    stone, a, b = printed.err.splitlines()
    assert not printed.out and stone.startswith("texton: Stone: 'Stone_NormalGL.png': ")
    assert a.startswith("texton: a.png: The file is damaged") and "b.zip: The file is inc" in b


@pytest.mark.parametrize(("fault", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 1)])
def test_a_set_that_is_stopped_halfway_leaves_nothing(monkeypatch, capfd, fault, status):
    photo("in/A.png"), small_set("in", "B"), photo("in/C.png")
    write = images.write_map

    def failing(image, *more):
        if image.format.role.is_normal:
            raise fault
        write(image, *more)

    monkeypatch.setattr(images, "write_map", failing)
    assert run("in -o out") == status
    kept = {path.name for path in Path("out").iterdir()}
    assert kept == ({"A.png"} if status == 130 else {"A.png", "C.png"})
    assert (
        "1 of 3 are finished" if status == 130 else "B: Texton failed"
    ) in capfd.readouterr().err


def test_inputs_are_kept_and_results_are_not_read_again(refusal):
    photo("in/wall.png"), photo("more/wall.png")
    assert run("in -o in/out") == 0
    first = files("in")
    assert run("in ./in -o in/out/twice") == 0 and len(files("in/out/twice")) == 2
    shutil.rmtree("in/out/twice")
    assert run(f"in -o {Path('in/out').absolute()}") == 0 and files("in") == first
    assert "is an input" in refusal("batch in -o in")
    before = files(".")
    assert run("in more -o .") == 1 and files(".") == before


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_links_are_safe(capfd):
    photo("out/wall.png"), photo("in/good.png")
    before = files("out")
    Path("in/wall.png").symlink_to("../out/wall.png")
    Path("in/gone.png").symlink_to("nowhere.png")
    Path("in/loop").symlink_to(".")
    assert run("in -o out") == 1
    assert files("out").keys() == {"wall.png", "good.png"} and before.items() < files("out").items()
    assert "Made 1 of 3" in capfd.readouterr().out


def test_a_zip_cannot_place_results_outside_the_output():
    with zipfile.ZipFile("odd.zip", "w") as archive:
        archive.write("photo.png", "a.png")
        archive.writestr("../../b.png", Path("photo.png").read_bytes())
    assert run("odd.zip -o deep/out") == 0
    assert len(files("deep/out")) == len(files("deep")) == 2


def test_presets_estimates_formats_and_tiles():
    photo("in/wall.png"), photo("in/wall.jpg")
    assert run("in -o unreal --preset unreal --estimate-maps --format tga") == 0
    assert {"wall/T_wall_BC.tga", "wall-2/T_wall_N.tga"} < set(files("unreal"))
    assert run("in -o maps --estimate-maps") == 0
    assert {"wall/wall.png", "wall/wall_height.png", "wall-2/wall-2.png"} < set(files("maps"))
    assert main(["batch", "in", "-o", "udim", "--udim", "2x1", "--size", "32"]) == 0
    left, right = (read_image(f"udim/wall/wall.{n}.png")[0] for n in (1001, 1002))
    assert left.shape == (32, 32, 3) and not np.array_equal(left, right)


def test_what_is_wrong_for_all_is_refused_once(refusal):
    photo("in/a.png"), photo("in/b.png"), Path("empty").mkdir()
    assert "no images" in refusal("batch empty -o out")
    assert "no such folder" in refusal("batch in lost -o out")
    assert "neither a folder nor a zip" in refusal("batch photo.png -o out")
    assert "must be a folder" in refusal("batch in -o photo.png/out")
    assert "both UDIM tiles and a loop" in refusal("batch in -o out --udim 2 --frames 2")


def test_memory_does_not_grow_with_the_count():
    def peak(folder, count):
        for number in range(count):
            photo(f"{folder}/{number}.png", number, (160, 160))
        tracemalloc.start()
        try:
            assert run(f"{folder} -o out -q") == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak("warm", 1)
    one_photo = 160 * 160 * 3 * 4
    assert peak("many", 6) - peak("few", 2) < 2 * one_photo


@pytest.mark.parametrize(
    "names",
    [
        "rusty rusty_metal rusty_rough",
        "lawn lawn_height lawn_normal",
        "rusty_metal rusty_rough",
        "wall wall_e wall_arm wall_spec",
        "paint paint_color",
    ],
)
def test_color_photos_that_are_named_like_maps_each_get_a_color_tile(names):
    for seed, name in enumerate(names.split()):
        photo(f"in/{name}.png", seed)
    assert run("in -o out --estimate-maps") == 0
    for name in names.split():
        assert read_image(f"out/{name}/{name}.png")[0].mean() == pytest.approx(0.475, abs=0.03)


def test_a_set_keeps_its_maps_and_takes_no_photo():
    maps = bumps((48, 48))
    packed = np.dstack([maps["Displacement"], grain((48, 48), 1, 7), np.zeros((48, 48))])
    own = {"diff": maps["Color"], "n": maps["NormalGL"], "rough": maps["Roughness"]}
    own |= {"arm": packed, "spec": 0.8 * maps["Color"]}
    Path("in").mkdir(), write_set("in", own, "s")
    photo("in/s_old.png", 8), photo("in/s_metal.png", 9)
    assert run("in -o out") == 0
    assert set(files("out")) == {"s_old.png", "s_metal.png", *(f"s/s_{each}.png" for each in own)}


def test_every_unusable_file_is_named_with_its_remedy(capfd, refusal):
    raws = [f"IMG_{number}.CR2" for number in range(20)]
    Path("in").mkdir()
    for name in raws:
        Path("in", name).write_bytes(b"II*\0")
    assert "camera raw file. Develop it" in refusal("batch in -o out")
    photo("in/wall.png"), photo("in/@eaDir/wall.png/SYNOPHOTO_THUMB_XL.jpg")
    others = {
        "scan": (Path("photo.png").read_bytes(), "Rename it"),
        "a.gif": (b"GIF89a", "Save it as PNG"),
        "b.rar": (b"Rar!", "Unpack it"),
        "c.jpg.part": (b"", "download it again"),
        "d.mtlx": (b"<?xml", "not images"),
    }
    for name, (data, _) in others.items():
        Path("in", name).write_bytes(data)
    assert run("in -o out") == 0 and set(files("out")) == {"wall.png"}
    lines = capfd.readouterr().out.splitlines()
    remedies = dict.fromkeys(raws, "Develop it") | {name: why for name, (_, why) in others.items()}
    for name, remedy in remedies.items():
        assert any(f"'{name}'" in line and remedy in line for line in lines), name
