"""The command prepares a snapshot, says so, and can write it."""

import numpy as np
import pytest
from PIL import Image
from samples import grain, read_image, write_image
from snapshots import photographed, tiles, with_object


@pytest.fixture
def snapshot(texton):
    photo = with_object(photographed(tiles(), 0, 30, 0)[0], (0.1, 0.25, 0.8))
    return write_image("floor.png", photo)


@pytest.mark.parametrize("line", ["synth -o tile.png --size 96 --method rpn", "analyze -o m.npz"])
def test_the_line_is_printed_and_the_prepared_photo_written(texton, snapshot, capfd, line):
    texton(f"{line} floor.png --prepared flat.png")
    assert capfd.readouterr().out.startswith("Straightened by 30°, light evened, ")
    flat = read_image("flat.png")[0]
    assert (flat[..., 2] < flat[..., 0] + 0.1).all() and flat.shape[:2] != (420, 560)


def test_each_step_has_a_switch(texton, snapshot, capfd):
    off = "--no-straighten --no-find-surface --even-light 0"
    texton(f"synth floor.png -o tile.png --size 64 --method rpn --prepared flat.png {off}")
    assert capfd.readouterr().out.startswith("Random Phase")
    np.testing.assert_array_equal(read_image("flat.png")[0], read_image("floor.png")[0])


def test_a_large_photo_is_shrunk_only_when_asked(texton, capfd):
    write_image("large.bmp", np.tile(grain((500, 500)), (3, 5, 1)))
    texton("synth large.bmp -o tile.png --size 250 --method quilt --no-keep-pattern")
    assert "covers 2% of the photo" in capfd.readouterr().out
    texton("synth large.bmp -o tile.png --size 250 --method rpn --fit --prepared flat.png")
    assert "Shrunk to 10%" in capfd.readouterr().out
    assert read_image("flat.png")[0].shape == (150, 250, 3)


def test_the_prepared_photo_never_replaces_the_input(snapshot, refusal):
    assert "would be lost" in refusal("synth floor.png -o tile.png --prepared floor.png")


@pytest.mark.parametrize(
    ("width", "lens", "flags", "is_said"),
    [
        (500, 26, "", True),
        (560, 26, "", False),
        (500, 0, "", False),
        (500, 26, "--no-straighten", False),
    ],
)
def test_a_lens_in_doubt_is_named_if_straightening_guesses(
    texton, capfd, width, lens, flags, is_said
):
    photo, tags = photographed(tiles(), 0, 30, 0)[0][:, :width], Image.Exif()
    tags[34665] = {41989: lens}  # FocalLengthIn35mmFilm.
    Image.fromarray((photo.clip(0, 1) * 255).astype(np.uint8)).save("floor.png", exif=tags)
    texton(f"synth floor.png -o tile.png --size 32 --method rpn {flags}")
    assert ("proportions are a guess" in capfd.readouterr().out) == is_said
