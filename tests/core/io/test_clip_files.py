import numpy as np
import pytest
from footage import as_bytes, drifting, save_frames
from samples import grain

from texton.core import TextonError
from texton.core.finish.flipbook import Flipbook
from texton.core.io.clips.collector import FrameCollector
from texton.core.io.clips.files import frames_of_pattern, numbered_frames

CLIP = drifting(12, 48)


def test_a_long_4k_clip_is_thinned_and_reduced():
    collector = FrameCollector("sea.mp4", 3600, (2160, 3840), 59.94)
    assert collector.indices == range(0, 192, 2) and collector.block == 4
    collector = FrameCollector("sea.mp4", 3600, (1080, 1920), 120)
    for level in range(3):
        collector.add(np.full((1080, 1920, 3), level, np.uint8))
    clip = collector.clip()
    assert clip.samples.shape == (3, 540, 960, 3) and clip.rate == 24
    assert clip.played_at(48).step == 0.5
    assert clip.notes[-1] == (
        "'sea.mp4': Used frames 1 to 11 of 3600 (0.1 s), one in 5, in a copy reduced to 960x540 px"
    )


def test_frames_that_only_repeat_are_left_out():
    collector = FrameCollector("sea.mp4", 12, (48, 48))
    for index in collector.indices:
        collector.add(as_bytes(CLIP[min(index, 6)]))
    clip = collector.clip()
    assert len(clip) == 7 and "damaged after frame 7" in clip.notes[0]


@pytest.mark.parametrize("alpha", [1, 0.5])
def test_transparency_is_left_out_with_a_note(alpha):
    collector = FrameCollector("sea.png", 2, (48, 48))
    for frame in CLIP[:2]:
        collector.add(as_bytes(np.pad(frame, ((0, 0), (0, 0), (0, 1)), constant_values=alpha)))
    clip = collector.clip()
    assert np.array_equal(clip.samples, as_bytes(CLIP[:2]))
    assert clip.notes == (() if alpha == 1 else ("'sea.png': Its transparency is left out",))


def test_numbered_files_are_frames_only_if_they_follow_each_other(tmp_path):
    frames = save_frames(tmp_path / "water", CLIP, "w{}.png")
    assert numbered_frames([tmp_path / "water"]) == numbered_frames(frames[::-1]) == frames
    assert numbered_frames(frames[:3]) == numbered_frames(frames[:4] + frames[5:]) == []
    photos = [grain((48, 48), seed=seed) for seed in range(10)]
    assert numbered_frames(save_frames(tmp_path / "rocks", photos)) == []


def test_a_pattern_names_its_missing_frame(tmp_path):
    frames = save_frames(tmp_path, CLIP)
    assert frames_of_pattern(tmp_path / "water_###.png") == frames
    frames[4].unlink()
    with pytest.raises(TextonError, match="after 'water_004"):
        frames_of_pattern(tmp_path / "water_###.png")


@pytest.mark.parametrize(
    ("frames", "side", "grid"),
    [(64, 1024, (8, 8, 1024)), (96, 1024, (12, 8, 682)), (7, 64, (3, 3, 64)), (2, 9, (2, 1, 9))],
)
def test_a_flipbook_is_nearly_square_and_fits_an_engine(frames, side, grid):
    book = Flipbook.of(frames, (side, side))
    assert (book.columns, book.rows, book.cell[0]) == grid
