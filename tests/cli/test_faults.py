"""Full disks, Ctrl-C, read-only places and a Numba that will not load."""

import os
import resource
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from samples import bumps, read_image, write_set

from texton.core.base import kernel_cache


def command(line, **options):
    arguments = [sys.executable, "-m", "texton.cli", *line.split()]
    return subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


@pytest.mark.parametrize(
    "name",
    [
        "old.png",
        "old.tif",
        "old.exr",
        "old.jpg",
        "old.tga",
        "old.bmp",
        "old.webp",
        "old.hdr",
        "old.npz",
    ],
)
@pytest.mark.parametrize("room", ["little", "all but a byte"])
def test_a_full_disk_leaves_the_old_file(texton, refusal, name, room):
    line = (
        f"analyze photo.png -o {name}"
        if name == "old.npz"
        else f"synth photo.png -o {name} --size 300 --method rpn"
    )
    texton(line)
    limit = 2000 if room == "little" else Path(name).stat().st_size - 1
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
    try:
        message = refusal(line)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert f"Cannot write '{name}'" in message


def test_ctrl_c_leaves_nothing(folder):
    paths = " ".join(map(str, write_set(".", bumps())))
    before = set(folder.iterdir())
    # A shell's background jobs ignore the signal, and their children would too.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = command(f"synth {paths} -o out --udim 10x100 --size 512", preexec_fn=listen)
    while not list(folder.glob("out/*")):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1] == "texton: Interrupted; nothing was written.\n"
    assert process.returncode == 130 and set(folder.iterdir()) == before


def test_without_numba_the_fft_methods_work_and_the_rest_say_why(texton, folder):
    (folder / "broken").mkdir()
    (folder / "broken" / "numba.py").write_text("raise ImportError('needs another numpy')")
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder / "broken"), *sys.path])}
    texton("synth photo.png -o with.png --size 64 --method rpn")
    output, _ = command("synth photo.png -o without.png --size 64", env=variables).communicate()
    assert output.startswith("Random Phase: Numba could not be loaded (needs another numpy)")
    assert abs(read_image("with.png")[0] - read_image("without.png")[0]).max() < 1.5 / 255
    _, error = command("synth photo.png -o no.png --method spot", env=variables).communicate()
    assert "needs another numpy" in error and "Random Phase and Gaussian work" in error


def test_an_unwritable_cache_is_not_used(monkeypatch):
    monkeypatch.setattr(kernel_cache, "_root", Path("photo.png"))
    assert kernel_cache.cache_folder() is None
