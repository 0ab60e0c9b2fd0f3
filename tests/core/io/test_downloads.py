import struct
import tempfile
import zipfile
import zlib

import pytest
from samples import grain, write_image

from texton.core import TextonError
from texton.core.io.sets import downloads
from texton.core.io.sets.downloads import listing, on_disk
from texton.core.io.sets.opening import choose_set


def fill(folder, files):
    """Files from lines of a name, then for an image optionally its side and sample type."""
    for line in files:
        name, side, kind = (*line.split("|"), "", "")[:3]
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix in (".png", ".jpg", ".tif", ".exr") and "._" not in name:
            write_image(path, grain((int(side or 16),) * 2), kind or "uint8")
        else:
            path.write_text("No image")
    return folder


def zipped(path, entries, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return path


def choice(*paths):
    with listing(paths) as files:
        chosen = choose_set(files, paths)
    return {str(file.place): role for file, role in chosen.maps}, ". ".join(chosen.notes)


def unpack(path):
    with listing([path]) as files, on_disk(files[0]) as unpacked:
        return unpacked, unpacked.read_bytes()


@pytest.mark.parametrize("way", ["folder", "zip", "files"])
def test_the_best_of_each_map_is_taken_and_the_rest_is_named(tmp_path, way):
    best = {
        "G1_2K_Color.jpg|32": "color",
        "G1_2K_NormalGL.png|32": "normal_gl",
        "G1_2K_Roughness.png|32|uint16": "roughness",
        "G1_1K_Displacement.exr|16|half": "height",
        "G1_2K_Cavity.png|32": "other",
    }
    rest = [
        *("G1_1K_Color.png|16", "G1_2K_NormalDX.png|32", "G1_2K_NormalGL.jpg|32"),
        *("G1_2K_Roughness.tif|32", "G1_2K_Gloss.png|32", "G1_2K_Bump.png|32|uint16"),
        *("G1_1K_Displacement.png|16|uint16", "G1.png|64", "G1_PREVIEW.jpg|64", "G1.mtlx"),
    ]
    folder = fill(tmp_path / "G1", [*best, *rest, "._G1_2K_Color.jpg"])
    paths = {"folder": [folder], "files": sorted(folder.iterdir())}.get(way) or [
        zipped(tmp_path / "G1.zip", {each.name: each.read_bytes() for each in folder.iterdir()})
    ]
    maps, notes = choice(*paths)
    assert maps == {line.split("|")[0]: role for line, role in best.items()}
    assert all(f"'{line.split('|')[0]}'" in notes for line in rest)
    assert "Left out as previews: 'G1_PREVIEW.jpg', 'G1.png'" in notes and "._" not in notes
    assert notes.endswith("Not wired: 'G1_2K_Cavity.png'")


@pytest.mark.parametrize(
    ("files", "taken", "left"),
    [
        ("a/s_col.png a/s_nrm.png b/s_rough.png", "a/s_col.png a/s_nrm.png", "b/s_rough.png"),
        ("a_col.png a_ao.png b_col.png b_ao.png b_disp.png", "b_col.png b_disp.png b_ao.png", "a"),
        ("1/col.png 1/ao.png 2/col.png|32 2/ao.png|32", "2/col.png 2/ao.png", "1"),
        (
            "s.png|64 x/y/s_col.png x/y/s_ao.png __MACOSX/x/y/s_col.png",
            "x/y/s_col.png x/y/s_ao.png",
            "s.png",
        ),
        ("s_col.png Thumbs/s_col.png Thumbs/s_ao.png", "s_col.png", "s_ao.png"),
        ("s_col.png s_ao.png t_disp.png logo.png", "s_col.png s_ao.png", "t_disp.png"),
        ("IMG_1.jpg IMG_12.jpg|32 IMG_2.jpg", "IMG_12.jpg", "IMG_1.jpg"),
        (
            "lime_render.jpg lime_render_ao.png s_preview.jpg",
            "lime_render.jpg lime_render_ao.png",
            "s_preview.jpg",
        ),
        ("s_col.png s_foo.png s_front_view.png|32", "s_col.png s_foo.png", "s_front_view.png"),
        (
            "stone_flat.jpg scan_ao.png scan_disp.png a.txt",
            "stone_flat.jpg scan_disp.png scan_ao.png",
            "a.txt",
        ),
        ("s_col.png s_bump.png s_ordp.png", "s_col.png s_ordp.png", "s_bump.png"),
        (
            "s_col.png s_rough.png s_ao.png s_metal.png s_arm.png",
            "s_col.png s_rough.png s_metal.png s_ao.png",
            "s_arm.png",
        ),
    ],
)
def test_one_surface_is_taken_from_a_folder(tmp_path, files, taken, left):
    maps, notes = choice(fill(tmp_path, files.split()))
    assert list(maps) == taken.split() and f"'{left}'" in notes


def test_picked_files_stay_together_unless_they_are_several_sets(tmp_path):
    fill(tmp_path, ["photo.jpg", "scan_normal.png", "x.png", "a_col.png", "a_ao.png", "b_col.png"])
    maps, _ = choice(*(tmp_path / name for name in ("x.png", "scan_normal.png", "photo.jpg")))
    assert maps == {"photo.jpg": "color", "scan_normal.png": "normal", "x.png": "other"}
    maps, notes = choice(*tmp_path.glob("[ab]_*"))
    assert list(maps) == ["a_col.png", "a_ao.png"] and "'b_col.png'" in notes


@pytest.mark.parametrize(
    "name", ["../../s.png", "/s.png", "..\\..\\s.png", "C:/s.png", "a/../../s.png"]
)
def test_a_zip_writes_only_to_a_scratch_folder_that_then_goes(tmp_path, monkeypatch, name):
    scratch = tmp_path / "deep" / "er"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    archive = zipped(tmp_path / "a.zip", {name: b"pixels"})
    path, data = unpack(archive)
    assert (path.parents[1], path.name, data) == (scratch, "s.png", b"pixels")
    assert set(tmp_path.rglob("*")) == {archive, scratch, scratch.parent}


def test_limits_are_stated(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "MAX_FILES", 2)
    monkeypatch.setattr(downloads, "MAX_UNPACKED_BYTES", 2**20)
    for path, cause in [
        (zipped(tmp_path / "a.zip", dict.fromkeys("abc", b"")), "limit of 2 files"),
        (zipped(tmp_path / "b.zip", {"s.png": bytes(2**20 + 1)}), "limit of .* GB"),
        (fill(tmp_path / "c", ["a", "b", "c"]), "limit of 2 files"),
    ]:
        with pytest.raises(TextonError, match=f"'{path.name}': .*{cause}"):
            choice(path)


def set_in_directory(data, offset, value):
    at = data.index(b"PK\x01\x02") + offset
    return data[:at] + bytes([value]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:60], "incomplete"),
        (lambda data: b"<html>", "not a zip"),
        (lambda data: data.replace(b"pixels", b"pixies"), "'s.png' in it is damaged"),
        (lambda data: set_in_directory(data, 8, 1), "password"),
        (lambda data: set_in_directory(data, 10, 9), "compressed in a way"),
    ],
)
def test_a_zip_that_cannot_be_read_gets_its_cause(tmp_path, spoil, cause):
    path = zipped(tmp_path / "a.zip", {"s.png": b"pixels"}, zipfile.ZIP_STORED)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(TextonError, match=rf"'a\.zip': .*{cause}"):
        unpack(path)


def test_a_download_without_images_says_so(tmp_path):
    with pytest.raises(TextonError, match=r"no images in 'a\.zip'. Choose"):
        choice(zipped(tmp_path / "a.zip", {"readme.txt": b""}))
    with pytest.raises(TextonError, match=r"Open 'a\.zip' itself"):
        choice(tmp_path)


def unicode_path(plain, name):
    field = struct.pack("<BI", 1, zlib.crc32(plain)) + name.encode()
    return struct.pack("<HH", 0x7075, len(field)) + field


@pytest.mark.parametrize(
    ("plain", "extra", "name"),
    [
        ("Béton 石.png".encode(), b"", "Béton 石.png"),
        ("Be\u0301ton.png".encode(), b"", "Béton.png"),
        ("Béton.png".encode("cp437"), b"", "Béton.png"),
        (b"\x90\xce.png", unicode_path(b"\x90\xce.png", "石.png"), "石.png"),
        (b"new.png", unicode_path(b"old.png", "石.png"), "new.png"),
    ],
)
def test_names_in_a_zip_keep_their_letters_without_the_utf_8_flag(tmp_path, plain, extra, name):
    entry = zipfile.ZipInfo("x" * len(plain))
    entry.extra = extra
    path = zipped(tmp_path / "a.zip", {entry: b"pixels"})
    path.write_bytes(path.read_bytes().replace(b"x" * len(plain), plain))
    unpacked, data = unpack(path)
    assert (unpacked.name, data) == (name, b"pixels")


def test_a_folder_gives_no_photo_as_a_map_and_no_thumbnail(tmp_path):
    fill(tmp_path, ["rusty.png|48", "@eaDir/s_col.png|64", "@eaDir/s_ao.png|64"])
    write_image(tmp_path / "rusty_metal.png", grain((32, 32), seed=1))
    maps, notes = choice(tmp_path)
    assert maps == {"rusty.png": "color"} and "other surfaces: 'rusty_metal.png'" in notes
