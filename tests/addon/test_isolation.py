"""With a window, the bundled decoders run outside Blender's process."""

import os
import sys
from functools import partial

import bpy
import numpy as np
import pytest
from samples import FIXTURES
from tagging import picture, swatches, table_profile

import texton
from texton.core.base.errors import TextonError
from texton.core.io.codecs import probe
from texton.core.maps.map import Role
from texton.datablocks.images import photos
from texton.operators import decoding
from texton.worker.decoding import decode_in

HEIC = FIXTURES / "turned-p3.heic"


def pixels_of(path):
    return photos.read_image(photos.open_photo(path), Role.COLOR).decode().pixels


def test_blender_itself_needs_no_decoder(tmp_path, monkeypatch):
    picture(swatches()).save(tmp_path / "a.avif")
    picture(swatches()).save(tmp_path / "a.png", icc_profile=table_profile(3))
    paths = [HEIC, tmp_path / "a.avif", tmp_path / "a.png"]
    expected = [pixels_of(path) for path in paths]
    assert decoding.worker.pid is None  # A script decodes in place.
    bpy.data.batch_remove(list(bpy.data.images))
    decoding.start()
    for name in [name for name in sys.modules if name.startswith(("PIL", "pillow_heif"))]:
        monkeypatch.setitem(sys.modules, name, None)
    for path, pixels in zip(paths, expected, strict=True):
        np.testing.assert_array_equal(pixels_of(path), pixels)
    assert probe.sample(partial(paths[2].open, "rb")) is not None
    texton.unregister()
    assert decoding.worker.pid is None


def test_a_crash_or_a_bad_file_is_a_refusal_and_the_next_photo_opens(tmp_path):
    decoding.start()
    with pytest.raises(TextonError, match="decoder crashed"):
        decode_in(decoding.worker, partial(os._exit, 1))
    (tmp_path / "bad.heic").write_bytes(HEIC.read_bytes().replace(b"hvcC", b"none"))
    with pytest.raises(TextonError, match=r"bad\.heic.*cannot be decoded"):
        photos.open_photo(tmp_path / "bad.heic")
    assert not bpy.data.images
    assert pixels_of(HEIC).shape == (48, 64, 3)


def test_without_a_worker_blender_decodes(monkeypatch):
    decoding.start()
    monkeypatch.setattr(sys, "executable", None)
    assert pixels_of(HEIC).shape == (48, 64, 3)
