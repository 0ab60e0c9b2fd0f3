"""Open files, missing drives and old code pages."""

import io
import sys
from pathlib import Path

import pytest
from samples import bumps, write_set


def test_one_open_file_keeps_the_whole_set_old(texton, refusal, locks):
    line = f"synth {' '.join(map(str, write_set('.', bumps())))} -o out --size 32 --method rpn"
    texton(line)
    for path in list(Path("out").iterdir()):
        locks.hold(f"out/{path.name}")
        assert f"{path.name}': it is open in another program" in refusal(f"{line} --seed 9")
        locks.hold(f"out/{path.name}", pauses=0)


@pytest.mark.parametrize(
    "line",
    [
        "synth photo.png -o Q:/a.png",
        "synth Q:/photo.png -o a.png",
        "synth photo.png -o a.png --mix-with Q:/photo.png",
        "analyze photo.png -o a.npz --mask Q:/mask.png",
        "mix photo.png Q:/a.npz -o b.npz",
    ],
)
def test_a_missing_drive_is_named(refusal, line):
    assert "The drive Q: of" in refusal(line)


@pytest.mark.parametrize(("code_page", "shown"), [("cp437", "\\u7802.png"), ("cp932", "砂.png")])
def test_any_name_is_read_written_and_printed(texton, monkeypatch, code_page, shown):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), code_page))
    Path("photo.png").rename("żwir.png")
    texton("synth żwir.png -o Плитка/砂.png --size 32 --method rpn")
    sys.stdout.seek(0)
    assert shown in sys.stdout.read() and Path("Плитка/砂.png").is_file()
