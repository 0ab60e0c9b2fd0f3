import numpy as np
import pytest
from footage import (
    assert_drifts,
    drifting,
    frames_on,
    read_loop,
    save_animation,
    save_frames,
    save_movie,
    wrap_ratio,
)
from samples import assert_same_picture, read_image

from texton.core.finish import flipbook

CLIP, DRIFT = drifting(24, 64, (1, -2)), np.array([1, -2])
LOOP = "-o out/loop.####.png --size 64 --frames 24"


@pytest.mark.parametrize("name", ["water.gif", "water.webp", "water.png"])
def test_an_animation_becomes_a_loop(texton, folder, name):
    texton(f"synth {LOOP}", save_animation(folder / name, CLIP))
    assert_drifts(read_loop(folder / "out", "*"), DRIFT)


def test_numbered_frames_by_pattern_folder_or_list(texton, folder):
    frames, loops = save_frames(folder / "water", CLIP), []
    for inputs in (["water/water_###.png"], ["water"], frames):
        texton(f"synth {LOOP}", *inputs)
        loops.append(read_loop(folder / "out", "*"))
    assert_drifts(loops[0], DRIFT)
    assert np.array_equal(loops[0], loops[1]) and np.array_equal(loops[0], loops[2])


def test_a_movie_plays_at_its_speed_at_another_frame_rate(texton, folder):
    save_movie(folder / "a: b.mp4", CLIP, rate=30)
    texton("synth -o out/loop.####.png --size 64 --frame-rate 60", folder / "a: b.mp4")
    loop = read_loop(folder / "out", "*")
    assert len(loop) == 96
    assert_drifts(loop, DRIFT / 2)


def test_of_a_long_fast_movie_a_part_is_used(texton, folder, capsys):
    save_movie(folder / "water.mkv", drifting(220, 48, DRIFT / 2, keep=0.96), rate=50)
    texton(f"synth water.mkv {LOOP} --frame-rate 25")
    assert "Used frames 1 to 191 of 220 (3.8 s), one in 2" in capsys.readouterr().out
    assert_drifts(read_loop(folder / "out", "*"), DRIFT)


def test_what_was_a_photo_stays_one(texton, folder, capsys):
    frames = save_frames(folder / "water", CLIP)
    save_animation(folder / "moving.png", CLIP)
    texton("synth -o first.png --size 48", frames[0])
    texton("synth moving.png -o still.png --size 48")
    assert "Only its first frame is used" in capsys.readouterr().out
    assert_same_picture(read_image("still.png")[0], read_image("first.png")[0])
    texton(f"synth {LOOP}", frames[0])
    assert "clip" not in capsys.readouterr().out
    texton("synth moving.png -o turned.####.png --size 48 --frames 2 --rotation 30")
    assert "because a clip's loop cannot rotate" in capsys.readouterr().out


def test_a_flipbook_holds_the_frames_of_each_map(texton, folder, capsys, monkeypatch):
    save_animation(folder / "water.gif", CLIP)
    options = "synth water.gif --size 64x48 --frames 6 --estimate-maps"
    texton(f"{options} -o out/loop.####.png")
    texton(f"{options} -o sheet.png --flipbook")
    assert "6 frames of 64x48 px, in a grid 3 wide and 2 high" in capsys.readouterr().out
    for ending in ("", "_normal_gl"):
        cells = frames_on(read_image(f"sheet{ending}.png")[0], 3, 2)
        assert_same_picture(cells, read_loop(folder / "out", f"loop{ending}.*"))
    monkeypatch.setattr(flipbook, "_LONGEST_SIDE", 96)
    texton(f"{options} -o small.png --flipbook")
    assert "reduced to 32x24 px" in capsys.readouterr().out
    cells = frames_on(read_image("small.png")[0], 3, 2)
    assert all(0.5 < wrap_ratio(cells, axis) < 1.1 for axis in (1, 2))


def test_estimated_normals_change_as_smoothly_as_the_color(texton, folder):
    save_animation(folder / "water.png", drifting(24, 96, (0, 0.5), keep=0.98, blur=2))
    texton("synth water.png -o out/loop.####.png --size 128 --frames 24 --estimate-maps")
    slopes = read_loop(folder / "out", "loop_normal*")[..., :2] - 0.5
    strengths = slopes.std(axis=(1, 2, 3))
    steps = (slopes - np.roll(slopes, 1, axis=0)).std(axis=(1, 2, 3))
    assert strengths.min() > 0.005 and np.ptp(strengths) < 0.15 * strengths.mean()
    assert steps.max() < 1.2 * np.median(steps) < 0.7 * strengths.mean()


def test_refusals(refusal, folder):
    whole = save_animation(folder / "water.gif", CLIP).read_bytes()
    (folder / "cut.gif").write_bytes(whole[: len(whole) // 2])
    assert "'cut.gif': The clip is damaged" in refusal(f"synth cut.gif {LOOP}")
    assert "no such frames" in refusal(f"synth none_###.png {LOOP}")
    assert "--flipbook needs" in refusal("synth photo.png -o sheet.png --flipbook")
    assert "--frame-rate needs" in refusal(f"synth photo.png {LOOP} --frame-rate 30")
    save_frames(folder, CLIP[:1], "one.{:04}.png")
    assert "single frame" in refusal(f"synth one.####.png {LOOP}")
    save_frames(folder, CLIP, "w.{:04}.png")
    assert "is an input" in refusal("synth w.####.png -o w.####.png --size 32")
    save_frames(folder, CLIP[:1, :40], "w.{:04}.png")
    assert "Frame 2 differs" in refusal(f"synth w.####.png {LOOP}")


def test_refusals_of_movies(refusal, folder, monkeypatch):
    whole = save_movie(folder / "water.mp4", CLIP, options=["-movflags", "faststart"]).read_bytes()
    (folder / "cut.mp4").write_bytes(whole[: len(whole) // 2])
    (folder / "junk.mov").write_bytes(bytes(range(256)))
    save_movie(folder / "one.mp4", CLIP[:1])
    assert "ends early" in refusal(f"synth cut.mp4 {LOOP}")
    assert "damaged" in refusal(f"synth junk.mov {LOOP}")
    assert "single frame" in refusal(f"synth one.mp4 {LOOP}")
    assert "must contain ####" in refusal("synth water.mp4 -o tile.png")
    monkeypatch.setenv("PATH", "")
    assert "Install ffmpeg" in refusal(f"synth water.mp4 {LOOP}")
