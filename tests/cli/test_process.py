"""The command as a process: it loads little, and ends without Python's clean-up."""

import errno
import subprocess
import sys

import pytest
from samples import assert_same_picture, grain, read_image, write_image

from texton.cli import images
from texton.cli.main import main


@pytest.mark.parametrize("method", ["spot", "quilt", "pyramid"])
def test_kept_kernels_run_without_numbas_compiler(tmp_path, monkeypatch, method):
    monkeypatch.chdir(tmp_path)
    write_image(tmp_path / "photo.png", grain())
    line = ["synth", "photo.png", "--size", "150", "--method", method, "-o"]
    command = [sys.executable, "-X", "importtime", "-m", "texton.cli", *line]
    first, second = (
        subprocess.run([*command, name], capture_output=True, text=True, check=True)
        for name in ("first.png", "second.png")
    )
    assert first.stdout.endswith("Wrote first.png\n")
    loaded = {row.split("|")[-1].strip() for row in second.stderr.splitlines()}
    assert "numba" in loaded and not loaded & {"numba.np.linalg", "tqdm"}
    assert_same_picture(*(read_image(tmp_path / n)[0] for n in ("first.png", "second.png")))


def test_of_maps_written_together_the_one_that_fails_is_named(tmp_path, monkeypatch, capsys):
    def write_all_but_the_color(image, *arguments, write=images.write_map):
        if image.format.role == "color":
            raise OSError(errno.EIO, "Input/output error")
        write(image, *arguments)

    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    monkeypatch.setattr(images, "write_map", write_all_but_the_color)
    paths = [tmp_path / f"wall_{role}.jpg" for role in ("color", "roughness", "height")]
    for path in paths:
        write_image(path, grain())
    line = ["synth", *map(str, paths), "--size", "64", "--method", "rpn", "-o", str(tmp_path / "o")]
    assert main(line) != 0
    assert "wall_color.jpg': Input/output error" in capsys.readouterr().err
    assert not (tmp_path / "o").exists()
