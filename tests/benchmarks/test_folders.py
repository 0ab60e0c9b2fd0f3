"""`bench quality FOLDER`."""

import csv

import contact_sheets
import numpy as np
import pytest
import run
from PIL import Image
from quality import run_folder
from samples import grain

from texton.core.base.errors import TextonError
from texton.core.pipeline.settings import Settings

QUICK = Settings("rpn", width=64, height=64)


def save(path, pixels):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.rint(pixels.clip(0, 1) * 255).astype(np.uint8)).save(path)


def test_photos_and_sets_are_scored_and_a_damaged_file_is_named(tmp_path, capsys, monkeypatch):
    photos, out = tmp_path / "photos", tmp_path / "out" / "photos"
    save(photos / "sand.png", grain((64, 80))[..., 0])
    save(photos / "Rust" / "color.png", grain((64, 64)) * (1.4, 0.4, 0.2))
    save(photos / "Rust" / "roughness.png", grain((64, 64), seed=1)[..., 0])
    (photos / "broken.jpg").write_bytes(b"not a photo")
    save(out / "sheet-009.jpg", grain((16, 16)))
    monkeypatch.setattr(contact_sheets, "PANELS_PER_SHEET", 1)
    run_folder(photos, out.parent, QUICK)

    printed = capsys.readouterr().out
    assert "skipped broken.jpg" in printed and "Scored 2 of 3" in printed
    rows = list(csv.DictReader((out / "scores.csv").read_text().splitlines()))
    assert {(row["photo"], row["method"]) for row in rows} == {("Rust", "rpn"), ("sand.png", "rpn")}
    assert max(float(row["color"]) for row in rows) < 0.2
    assert sorted(path.name for path in out.glob("*.jpg")) == ["sheet-001.jpg", "sheet-002.jpg"]


def test_a_panel_shows_the_photo_and_four_tiles():
    photo, tile = np.full((40, 40, 3), (1.0, 0, 0)), np.zeros((32, 32, 3))
    tile[:16, :16, 1] = 1
    picture = np.asarray(contact_sheets.panel(photo, tile, ["A caption"]))
    assert picture[200, 200].tolist() == [255, 0, 0]
    middles = np.arange(4) * 128 + 64
    greens = picture[np.ix_(10 + middles, 532 + middles)][..., 1] > 128
    np.testing.assert_array_equal(greens, np.tile([[1, 0], [0, 0]], (2, 2)))
    assert picture[532:].max() > 200


def test_a_folder_with_nothing_to_score_is_refused(tmp_path):
    with pytest.raises(SystemExit, match="no such folder"):
        run.main(["quality", str(tmp_path / "absent")])
    (tmp_path / "broken.png").write_bytes(b"not a photo")
    with pytest.raises(TextonError, match="could be scored"):
        run_folder(tmp_path, tmp_path / "out", QUICK)
    assert not (tmp_path / "out").exists()
