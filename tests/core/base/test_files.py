import io
import os
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from samples import read_image

from texton.core import Model, TextonError
from texton.core.base.files import safe_name, writing
from texton.core.io.codecs import png
from texton.core.io.codecs.formats import FORMATS
from texton.core.maps.map import Map, MapFormat, Role
from texton.worker.mailbox import Mailbox


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_everything_as_it_was(tmp_path, failure):
    (tmp_path / "old.png").write_bytes(b"old")
    with pytest.raises((TextonError, KeyboardInterrupt)), writing() as draft_for:
        draft_for(tmp_path / "old.png").write_bytes(b"new")
        draft_for(tmp_path / "a" / "b" / "new.png").write_bytes(b"half")
        raise failure
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"old.png": b"old"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write_all(folder, names, data):
    with writing() as draft_for:
        for name in names:
            draft_for(folder / name).write_bytes(data)


@pytest.mark.parametrize("held", "acd")
def test_one_open_file_keeps_the_whole_set_old(tmp_path, locks, held):
    write_all(tmp_path, "acd", b"old")
    locks.hold(held)
    with pytest.raises(TextonError, match=f"{held}': it is open in another program"):
        write_all(tmp_path, "abcd", b"new")
    assert contents(tmp_path) == dict.fromkeys("acd", b"old")


@pytest.mark.parametrize("step", range(5))
@pytest.mark.parametrize("failure", [OSError(5, "I/O error"), KeyboardInterrupt()])
def test_a_failure_after_any_rename_is_undone(tmp_path, monkeypatch, step, failure):
    write_all(tmp_path, "ac", b"old")
    replace, steps = os.replace, iter(range(99))

    def replace_then_fail(*paths):
        replace(*paths)
        if next(steps) == step:
            raise failure

    monkeypatch.setattr(os, "replace", replace_then_fail)
    with pytest.raises((TextonError, KeyboardInterrupt)):
        write_all(tmp_path, "abc", b"new")
    assert contents(tmp_path) == dict.fromkeys("ac", b"old")


def test_an_old_file_that_cannot_be_put_back_is_kept_and_named(tmp_path, locks):
    write_all(tmp_path, ["a.png"], b"old")
    with pytest.raises(TextonError, match="could not be undone") as caught, writing() as draft_for:
        draft_for(tmp_path / "a.png").write_bytes(b"new")
        draft_for(tmp_path / "b.png").write_bytes(b"new")
        locks.hold(".texton-*")
    (kept,) = [name for name, data in contents(tmp_path).items() if data == b"old"]
    assert kept in str(caught.value)


@pytest.mark.parametrize("names", ["a", "abc"])
@pytest.mark.parametrize("held", ["a", ".texton-*"])
def test_a_file_that_is_held_for_a_moment_is_written(tmp_path, locks, names, held):
    write_all(tmp_path, names, b"old")
    locks.hold(held, pauses=4)
    write_all(tmp_path, names, b"new")
    assert contents(tmp_path) == dict.fromkeys(names, b"new")


def test_the_mailbox_passes_each_message_once_while_its_files_are_held(tmp_path, locks):
    sender, receiver = Mailbox(tmp_path), Mailbox(tmp_path)
    for message in ("first", "second"):
        locks.hold("*", pauses=4)
        list(sender.post("reply", message))
        locks.hold("*")
        assert receiver.holds("reply") and receiver.take("reply") == message
        assert not receiver.holds("reply")


@pytest.mark.parametrize("path", ["Q:\\maps\\a.npz", "Q:/a.npz"])
def test_a_missing_drive_is_named(tmp_path, monkeypatch, path):
    monkeypatch.chdir(tmp_path)
    for action in (lambda: Model.load(path), lambda: write_all(Path(), [path], b"")):
        with pytest.raises(TextonError, match="The drive Q: of"):
            action()
    assert not contents(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows calls such a name invalid")
def test_a_name_that_is_too_long_is_called_so(tmp_path):
    with pytest.raises(TextonError, match="the path is too long"):
        write_all(tmp_path, ["x" * 300], b"")


# macOS refuses characters that Unicode has not assigned.
TEXT = st.text(st.characters(exclude_categories=["Cs", "Cn"]))


@given(TEXT | st.sampled_from(["..", "../x", "/etc/x", "C:\\x", "NUL.png", "", "é" * 300]))
def test_safe_names_stay_in_their_folder(tmp_path_factory, name):
    folder = tmp_path_factory.mktemp("names")
    (folder / safe_name(name)).touch()
    assert [path.is_file() for path in folder.iterdir()] == [True]


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("name", "depth", "kind"),
    [("png8", 8, "uint8"), ("png16", 16, "uint16"), ("tiff", 16, "uint16"), ("exr", 32, "float")],
)
def test_encoded_files_read_back_in_other_decoders(tmp_path, channels, name, depth, kind):
    pixels = np.random.RandomState(0).random_sample((700, 801, channels)).astype(np.float32)
    image = Map(MapFormat("x", Role.OTHER, channels, depth), pixels)
    path = tmp_path / f"x{FORMATS[name].suffix}"
    path.write_bytes(FORMATS[name].encode(image, None))
    values, found = read_image(path)
    assert found == kind
    if depth == 32:
        expected = image.stored(depth)
        np.testing.assert_array_equal(values[..., 2:] if channels < 3 else values, expected)
    else:
        np.testing.assert_allclose(values, pixels, atol=0.51 / (2**depth - 1))
    if path.suffix == ".png":
        with Image.open(path) as strict:
            strict.load()  # Verifies the joined zlib checksum.


def test_a_png_holds_the_same_pixels_without_isal(monkeypatch):
    stack = np.random.RandomState(0).random_sample((300, 700, 5)).astype(np.float32) * 1.2 - 0.1
    image = Map(MapFormat("x", Role.OTHER, 3), stack[..., 1:4])
    files = [png.encode_png(image, 8)]
    monkeypatch.setattr(png, "fast_zlib", lambda: zlib)
    files.append(png.encode_png(image, 8))
    assert files[0] != files[1]
    for data in files:
        expected = np.rint(image.pixels.clip(0, 1) * np.float32(255))
        np.testing.assert_array_equal(Image.open(io.BytesIO(data)), expected)
