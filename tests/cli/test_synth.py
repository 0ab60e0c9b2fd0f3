import io
import time
from pathlib import Path

import numpy as np
import pytest
from samples import assert_same_picture, grain, read_image, write_image

from texton.cli import commands
from texton.core import Model, analyze


@pytest.mark.quick
def test_photo_model_and_library_give_one_tile(texton):
    texton("synth photo.png -o a.png --size 50x30 --seed 3 --method spot")
    texton("analyze photo.png -o model.npz")
    texton("synth model.npz -o new/b.png --size 50x30 --seed 3")
    expected = analyze(read_image("photo.png")[0]).tile((30, 50), seed=3)
    for name in ("a.png", "new/b.png"):
        assert_same_picture(read_image(name)[0], expected, atol=0.6 / 255)


def test_settings_are_flags(texton):
    texton("analyze photo.png -o model.npz --support 9")
    assert Model.load("model.npz").texton.shape == (9, 9, 3)
    texton("synth model.npz -o a.png --size 40 --impacts 4 --no-match-colors")
    expected = Model.load("model.npz").tile((40, 40), impacts=4, match_colors=False)
    assert_same_picture(read_image("a.png")[0], expected.clip(0, 1), atol=0.6 / 255)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("synth absent.png -o a.png", "'absent.png': There is no such file"),
        ("synth empty.png -o a.png", "'empty.png': The file is empty"),
        ("synth cut.png -o a.png", "'cut.png': The file is damaged"),
        ("synth cut.jpg -o a.png", "'cut.jpg': The file is damaged"),
        ("analyze text.jpg -o a.npz", "'text.jpg': The file is damaged"),
        ("synth small.png -o a.png", "'small.png': The image is too small"),
        ("synth nan.exr -o a.png", "'nan.exr': The image has NaN"),
        ("synth text.npz -o a.png", "'text.npz': The file is damaged"),
        ("synth newer.npz -o a.png", "newer Texton"),
        ("synth photo.png -o a.png --size 20000", "from 1 to 16384"),
        ("synth photo.png -o a.png --size big", "'big' is neither"),
        ("synth photo.png -o a.png --method magic", "invalid choice"),
        ("synth photo.png -o a.doc", "end its name with"),
        ("synth photo.png -o photo.png", "would be lost"),
        ("synth photo.png -o photo.png/a.png --size 16", "Cannot write"),
    ],
)
def test_refusals(refusal, line, cause):
    Path("empty.png").touch()
    Path("cut.png").write_bytes(Path("photo.png").read_bytes()[:3000])
    whole = Path(write_image("cut.jpg", grain((200, 200)))).read_bytes()
    Path("cut.jpg").write_bytes(whole[: len(whole) // 2])
    for name in ("text.jpg", "text.npz"):
        Path(name).write_text("not a picture")
    write_image("small.png", grain((15, 15)))
    write_image("nan.exr", np.full((20, 20, 3), np.nan), "float")
    np.savez("newer.npz", version=99)
    assert cause in refusal(line)


def test_long_work_shows_a_bar_on_a_terminal(texton, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def slow(_, progress):
        time.sleep(0.4)
        progress(0.5)
        return ""

    monkeypatch.setattr(commands, "synth", slow)
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    texton("synth photo.png -o a.png")
    assert "50%|" in terminal.getvalue()
