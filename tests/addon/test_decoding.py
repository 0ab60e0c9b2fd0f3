"""What one file decodes to: in the command, opened by Texton, and loaded by Blender.

The HEIC fixtures hold `swatches()`, encoded by pillow-heif with the tags that their names give.
That of PQ is three times as bright.
"""

import os
import struct
import sys
from itertools import product

import bpy
import numpy as np
import OpenImageIO as oiio
import pytest
import tifffile
from blender import inventory, load
from PIL import Image
from samples import FIXTURES, grain, write_image
from tagging import (
    SRGB_PROFILE,
    add_png_chunks,
    as_a_viewer_shows,
    delta_e,
    encoded_in,
    exif_block,
    grey_profile,
    light_in,
    picture,
    rgb_profile,
    swatches,
    table_profile,
)

from texton.cli.images import read_map
from texton.core.base import limits
from texton.core.base.errors import TextonError
from texton.core.color.encoding import to_linear, to_srgb
from texton.core.io.codecs import containers
from texton.core.maps.map import Role
from texton.datablocks.images import photos, sets
from texton.worker.raw import RawSurface

PHOTO = swatches()
RAMP = np.tile(np.linspace(0, 1, 64), (48, 1))[..., None]
REC2020 = (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329)


def decoders(path, role=Role.COLOR):
    return [
        lambda: read_map(path, role),
        lambda: photos.read_image(photos.open_photo(path, role), role).decode(),
        lambda: photos.read_image(load(path), role).decode(),
    ]


def decoded(path, role=Role.COLOR):
    return [decode() for decode in decoders(path, role)]


def assert_all_give(path, expected, atol, role=Role.COLOR):
    for image in decoded(path, role):
        assert image.pixels.shape == expected.shape and not image.format.color_space
        np.testing.assert_allclose(image.pixels, expected, atol=atol)


def notes_of(path):
    notes = []
    read_map(path, Role.COLOR, notes)
    raw = photos.read_image(photos.open_photo(path), Role.COLOR)
    assert RawSurface("", (raw,)).decode().notes == tuple(notes)
    return notes


def write_tagged(path, values, profile):
    if path.name == "deep.png":
        add_png_chunks(write_image(path, values, "uint16"), iCCP=profile)
    elif path.name == "deep.tif":
        tifffile.imwrite(path, np.uint16(values.squeeze() * 65535 + 0.5), iccprofile=profile)
    else:
        options = {".jpg": {"quality": 100, "subsampling": 0}, ".webp": {"lossless": True}}
        options[".avif"] = {"quality": 100, "subsampling": "4:4:4"}
        picture(values).save(path, icc_profile=profile, **options.get(path.suffix, {}))
    return path


@pytest.mark.parametrize("space", ["P3", "Adobe", "ProPhoto"])
@pytest.mark.parametrize(
    "name", ["a.jpg", "a.png", "a.tif", "a.webp", "a.avif", "deep.png", "deep.tif"]
)
def test_a_profile_is_honoured_for_color_and_not_for_data(tmp_path, name, space):
    stored = encoded_in(space, PHOTO)
    path = write_tagged(tmp_path / name, stored, rgb_profile(space))
    assert delta_e(stored, PHOTO).mean() > 5
    for image in decoded(path):
        assert delta_e(image.pixels, PHOTO).mean() < (0.1 if "deep" in name else 2)
        assert image.format.depth == (16 if "deep" in name else 8)
    assert_all_give(path, stored, 2e-4 if "deep" in name else 0.02, Role.OTHER)


def test_an_srgb_profile_changes_no_bit(tmp_path):
    plain = read_map(write_tagged(tmp_path / "plain.png", grain(), None), Role.COLOR)
    assert_all_give(write_tagged(tmp_path / "a.png", grain(), SRGB_PROFILE), plain.pixels, 0)


@pytest.mark.parametrize("name", ["a.jpg", "deep.png", "deep.tif"])
def test_a_grey_profile(tmp_path, name):
    path = write_tagged(tmp_path / name, RAMP, grey_profile(1.8))
    assert_all_give(path, to_srgb(RAMP**1.8), 1e-3 if "deep" in name else 0.01)


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
@pytest.mark.parametrize("mode", ["CMYK", "RGB"])
def test_profiles_made_of_tables(tmp_path, name, mode):
    inks = np.uint8(np.dstack([PHOTO, RAMP / 2])[..., : len(mode)] * 255)
    image = Image.frombytes(mode, (64, 48), inks.tobytes())
    image.save(tmp_path / name, icc_profile=table_profile(len(mode)))
    expected = as_a_viewer_shows(tmp_path / name)
    assert delta_e(expected, np.asarray(image.convert("RGB")) / 255).mean() > 5
    assert_all_give(tmp_path / name, expected, 0.02)


P3_POINTS = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
LINEAR = struct.pack(">I", 100000)
CHUNKS = {
    "gamma": (to_linear(PHOTO), {"gAMA": LINEAR}),
    "primaries": (light_in("P3", PHOTO), {"gAMA": LINEAR, "cHRM": P3_POINTS}),
    "usual gamma": (PHOTO, {"gAMA": struct.pack(">I", 45455)}),
    "sRGB first": (PHOTO, {"sRGB": b"\0", "gAMA": LINEAR, "cHRM": P3_POINTS}),
    "iCCP first": (encoded_in("Adobe", PHOTO), {"iCCP": rgb_profile("Adobe"), "gAMA": LINEAR}),
    "cICP first": (encoded_in("P3", PHOTO), {"cICP": b"\x0c\x0d\0\1", "iCCP": SRGB_PROFILE}),
    "narrow": ((16 + 219 * PHOTO) / 255, {"cICP": b"\1\x0d\0\0"}),
    "HLG": (np.sqrt(0.795 * to_linear(PHOTO / 2)), {"cICP": b"\1\x12\0\1"}),
}


@pytest.mark.parametrize("kind", ["uint8", "uint16"])
@pytest.mark.parametrize("case", CHUNKS)
def test_png_color_chunks(tmp_path, case, kind):
    stored, chunks = CHUNKS[case]
    path = add_png_chunks(write_image(tmp_path / "a.png", stored, kind), **chunks)
    assert_all_give(path, PHOTO / (1 + (case == "HLG")), 0.015 if kind == "uint8" else 0.002)


def test_floats_with_other_primaries_are_not_clipped(tmp_path):
    bright = to_srgb(4 * to_linear(PHOTO))
    image = oiio.ImageBuf(np.float32(light_in("2020", bright)))
    image.specmod().attribute("chromaticities", oiio.TypeDesc("float[8]"), REC2020)
    assert image.write(str(tmp_path / "a.exr"))
    values, profile = np.float32(light_in("ProPhoto", bright)), rgb_profile("ProPhoto", 1)
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="rgb", iccprofile=profile)
    for name in ("a.exr", "a.tif"):
        assert_all_give(tmp_path / name, bright, 0.003)


ADOBE_EXIF = {
    "rule": {34665: {40961: 0xFFFF, 40965: {1: "R03"}}},
    "code": {34665: {40961: 2}},
    "primaries": {
        318: (0.3127, 0.329),
        319: (0.64, 0.33, 0.21, 0.71, 0.15, 0.06),
        34665: {40961: 0xFFFF, 42240: 2.2},
    },
}


@pytest.mark.parametrize(
    ("way", "suffix"),
    [*product(ADOBE_EXIF, ["jpg", "png", "webp"]), ("code", "tif"), ("primaries", "tif")],
)
def test_adobe_rgb_that_only_exif_declares(tmp_path, way, suffix):
    stored, path = encoded_in("Adobe", PHOTO), tmp_path / f"a.{suffix}"
    options = {"jpg": {"quality": 100, "subsampling": 0}, "webp": {"lossless": True}}
    picture(stored).save(path, exif=exif_block(ADOBE_EXIF[way]), **options.get(suffix, {}))
    assert_all_give(path, PHOTO, 0.02)
    assert_all_give(path, stored, 0.02, Role.OTHER)


def test_a_profile_or_a_conversion_overrules_the_cameras_exif(tmp_path):
    camera, converted = ADOBE_EXIF["rule"], {34665: {40961: 1, 40965: {1: "R03"}}}
    picture(PHOTO).save(tmp_path / "a.png", exif=exif_block(camera), icc_profile=SRGB_PROFILE)
    picture(PHOTO).save(tmp_path / "b.png", exif=exif_block(converted))
    for name in ("a.png", "b.png"):
        assert_all_give(tmp_path / name, PHOTO, 0.003)


def write_named_exr(path, light, attribute, value):
    """OpenImageIO would add or drop such attributes, so they are put in under another name."""
    scratch_copy = "x" * len(attribute)
    image = oiio.ImageBuf(np.float32(light))
    image.specmod().attribute(scratch_copy, value)
    assert image.write(str(path))
    path.write_bytes(path.read_bytes().replace(scratch_copy.encode(), attribute.encode(), 1))
    return path


# Linear Rec. 709 in the two gamuts of ACES, with Bradford adaptation.
TO_AP0 = [[0.43963, 0.38299, 0.17738], [0.08978, 0.81344, 0.09678], [0.01754, 0.11155, 0.87091]]
TO_AP1 = [[0.6131, 0.33952, 0.04738], [0.07019, 0.91635, 0.01345], [0.02062, 0.10957, 0.86981]]


@pytest.mark.parametrize(
    ("attribute", "value", "light"),
    [
        ("colorInteropID", "lin_ap1_scene", to_linear(PHOTO) @ np.transpose(TO_AP1)),
        ("colorInteropID", "lin_rec2020_scene", light_in("2020", PHOTO)),
        ("colorInteropID", "srgb_rec709_display", PHOTO),
        ("ocioColorSpace", "ACES - ACEScg", to_linear(PHOTO) @ np.transpose(TO_AP1)),
        ("oiio:ColorSpace", "sRGB", to_linear(PHOTO)),  # As Blender packs a painted PNG.
        ("acesImageContainerFlag", 1, to_linear(PHOTO) @ np.transpose(TO_AP0)),
    ],
)
def test_an_exr_that_names_its_space(tmp_path, attribute, value, light):
    path = write_named_exr(tmp_path / "a.exr", light, attribute, value)
    assert_all_give(path, PHOTO, 0.003)
    assert_all_give(path, light, 1e-4, Role.OTHER)


def test_an_unknown_space_is_noted(tmp_path):
    path = write_named_exr(tmp_path / "a.exr", PHOTO, "colorInteropID", "studio:log7")
    (note,) = notes_of(path)
    assert "studio:log7, is not known" in note


def test_a_radiance_files_primaries(tmp_path):
    path = write_image(tmp_path / "a.hdr", light_in("2020", PHOTO), "float")
    line = "\nPRIMARIES= {}\nFORMAT".format(" ".join(map(str, REC2020)))
    path.write_bytes(path.read_bytes().replace(b"\nFORMAT", line.encode(), 1))
    assert_all_give(path, PHOTO, 0.03)


def test_the_artists_color_space_overrules_the_file(tmp_path):
    stored = encoded_in("Adobe", PHOTO)
    image = load(write_tagged(tmp_path / "a.png", stored, rgb_profile("Adobe")))
    image.colorspace_settings.name = "Display P3"
    found = photos.read_image(image, Role.COLOR).decode()
    assert found.format.color_space == "Display P3"
    np.testing.assert_allclose(found.pixels, stored, atol=0.003)


@pytest.mark.parametrize("name", ["a.png", "deep.png"])
def test_a_painted_photo_keeps_its_profile(tmp_path, name):
    image = load(write_tagged(tmp_path / name, encoded_in("Adobe", PHOTO), rgb_profile("Adobe")))
    image.pixels[:4] = (1, 1, 1, 1)
    found = photos.read_image(image, Role.COLOR).decode().pixels
    assert found[-1, 0].min() > 0.99 and delta_e(found, PHOTO)[:-1].max() < 1


def test_what_is_guessed_or_lost_is_noted(tmp_path):
    assert not notes_of(
        write_tagged(tmp_path / "a.png", encoded_in("P3", PHOTO), rgb_profile("P3"))
    )
    (note,) = notes_of(write_tagged(tmp_path / "b.png", RAMP * (0, 1, 0), rgb_profile("P3")))
    assert "more vivid than sRGB" in note
    for number, profile in enumerate([rgb_profile("P3")[:200], grey_profile(1), b"nonsense"]):
        path = write_tagged(tmp_path / f"{number}.png", PHOTO, profile)
        assert notes_of(path) == [
            f"'{number}.png': Its color profile could not be used, so it was taken as sRGB"
        ]
        assert_all_give(path, PHOTO, 0.003)


@pytest.mark.parametrize(
    ("name", "depth", "gain"),
    [("turned-p3.heic", 8, 1), ("deep-alpha-2020.heic", 16, 1), ("bright-pq.heic", 32, 3)],
)
def test_heic(name, depth, gain):
    for image in decoded(FIXTURES / name):
        assert image.format.depth == depth and image.format.has_alpha == ("alpha" in name)
        assert delta_e(to_srgb(to_linear(image.pixels) / gain), PHOTO).mean() < 1
        assert image.focal_length == (26 if "turned" in name else 0)
        if image.format.has_alpha:
            np.testing.assert_allclose(image.pixels[0, [0, -1], 3], (1, 0.6), atol=0.01)


def test_a_decoder_that_will_not_load_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    assert_all_refuse(FIXTURES / "turned-p3.heic", "HEIC decoder did not load")


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
def test_rotation_and_profile_need_no_pillow(tmp_path, monkeypatch, suffix):
    path, stored = tmp_path / f"a.{suffix}", np.rot90(encoded_in("Adobe", PHOTO))
    options = {"jpg": {"quality": 100, "subsampling": 0}, "webp": {"lossless": True}}
    tags = {"exif": exif_block({274: 6}), "icc_profile": rgb_profile("Adobe")}
    picture(stored).save(path, **tags, **options.get(suffix, {}))
    for name in [name for name in sys.modules if name.partition(".")[0] == "PIL"]:
        monkeypatch.setitem(sys.modules, name, None)
    for decode in decoders(path)[:2]:
        np.testing.assert_allclose(decode().pixels, PHOTO, atol=0.02)


def test_rotation_that_blender_ignores_is_noted(tmp_path):
    def notes(image):
        return RawSurface("", (photos.read_image(image, Role.COLOR),)).decode().notes

    picture(PHOTO).save(tmp_path / "a.jpg", exif=exif_block({274: 6}))
    (note,) = notes(load(tmp_path / "a.jpg"))
    assert "EXIF rotation" in note and "Open Photo" in note
    opened = photos.open_photo(tmp_path / "a.jpg")
    assert not notes(opened)
    opened.pixels[0] = 1
    opened.pack()  # Now a PNG without EXIF.
    assert not notes(opened)


def test_ultra_hdr_gives_its_ordinary_picture(tmp_path):
    xmp = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="rdf"><rdf:Description '
        'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0" '
        'hdrgm:GainMapMax="2" hdrgm:HDRCapacityMax="2"/></rdf:RDF></x:xmpmeta>'
    )
    gain, path = picture(RAMP), tmp_path / "a.jpg"
    gain.encoderinfo = {"xmp": xmp.encode()}
    options = {"xmp": xmp.encode(), "quality": 100, "subsampling": 0}
    picture(PHOTO).save(path, "MPO", save_all=True, append_images=[gain], **options)
    assert_all_give(path, PHOTO, 0.01)
    assert {each.format.depth for each in decoded(path)} == {8}
    assert "gain map" in notes_of(path)[0]


def test_avif_is_upright_with_its_alpha_and_code_points(tmp_path):
    exif, path = Image.Exif(), tmp_path / "misnamed.jpg"
    exif[274] = 6
    stored = np.rot90(np.dstack([encoded_in("P3", PHOTO), RAMP]))
    picture(stored).save(path, "AVIF", quality=100, subsampling="4:4:4", exif=exif)
    assert b"nclx\0\1" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"nclx\0\1", b"nclx\0\x0c"))
    assert_all_give(path, np.dstack([PHOTO, RAMP]), 0.03)


@pytest.mark.parametrize("suffix", ["jpg", "tif", "png", "webp", "avif"])
@pytest.mark.parametrize(
    ("camera", "length"),
    [
        ({41989: 28, 37386: 4.2}, 28),
        ({37386: 50.0, 40962: 6000, 40963: 4000, 41486: 2500.0, 41488: 3}, 75),
        ({37386: 50.0}, 0),
    ],
)
def test_focal_length(tmp_path, suffix, camera, length):
    exif = Image.Exif()
    exif[34665] = camera
    picture(swatches((48, 72))).save(tmp_path / f"a.{suffix}", exif=exif.tobytes())
    found = [each.focal_length for each in decoded(tmp_path / f"a.{suffix}")]
    assert found == pytest.approx([length] * 3)


@pytest.mark.parametrize("kind", ["u1", "u2", "f4"])
@pytest.mark.parametrize("extra", ["unspecified", "assocalpha", "unassalpha"])
def test_a_tiffs_fourth_channel_leaves_the_color(tmp_path, kind, extra):
    fourth, color = 0.5 + RAMP / 2, to_linear(PHOTO) if kind == "f4" else PHOTO
    stored = np.dstack([color * fourth if extra == "assocalpha" else color, fourth])
    samples = stored if kind == "f4" else np.rint(stored * np.iinfo(kind).max)
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, samples.astype(kind), photometric="rgb", extrasamples=[extra])
    expected = PHOTO if extra == "unspecified" else np.dstack([PHOTO, fourth])
    for decode in decoders(path)[: 2 if kind == "f4" else 3]:  # Blender takes floats for sRGB.
        np.testing.assert_allclose(decode().pixels, expected, atol=0.01)
    assert_all_give(path, stored, 0.003, Role.OTHER)


@pytest.mark.parametrize("suffix", ["tga", "bmp"])
def test_padding_is_not_alpha(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    picture(np.dstack([PHOTO, 0 * RAMP])).save(path)
    if suffix == "tga":
        data = bytearray(path.read_bytes())
        data[17] &= 0xF0
        path.write_bytes(data)
    assert_all_give(path, PHOTO, 0.003)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("a.png", "uint8"), ("a.png", "uint16"), ("a.tga", "uint8"), ("a.exr", "float")],
)
def test_a_data_maps_alpha_is_one_more_channel(tmp_path, name, kind):
    stored = np.dstack([PHOTO, RAMP])
    assert_all_give(write_image(tmp_path / name, stored, kind), stored, 0.003, Role.OTHER)
    grey = stored[..., 2:]
    if name == "a.png":
        assert_all_give(write_image(tmp_path / "grey.png", grey, kind), grey, 0.003, Role.OTHER)


@pytest.mark.parametrize("kind", ["i1", "i2", "i4", "f2", "f4"])
def test_signed_heights(tmp_path, kind):
    heights = RAMP - 0.7 if "i" in kind else 30 * RAMP - 20
    samples = np.rint(heights * np.iinfo(kind).max) if "i" in kind else heights
    tifffile.imwrite(tmp_path / "a.tif", samples[..., 0].astype(kind))
    assert_all_give(tmp_path / "a.tif", heights, 0.01, Role.HEIGHT)
    assert {each.format.depth for each in decoded(tmp_path / "a.tif", Role.HEIGHT)} == {32}


def assert_all_refuse(path, cause, by_name=True):
    before = inventory()
    for decode in decoders(path)[: 2 + by_name]:
        assert inventory() == before
        with pytest.raises(TextonError, match=cause) as refusal:
            decode()
    bpy.data.batch_remove(list(bpy.data.images))
    return str(refusal.value)


@pytest.mark.parametrize(
    "name",
    [
        *(f"a.{suffix}" for suffix in ("png", "jpg", "tif", "webp", "tga", "bmp", "exr", "hdr")),
        *("pillow.tif", "pillow.tga", "pillow.avif", "turned-p3.heic"),
    ],
)
def test_a_partly_downloaded_file_is_refused(tmp_path, name):
    if "pillow" in name:
        picture(grain()).save(tmp_path / name)
    elif "heic" not in name:
        write_image(tmp_path / name, grain())
    data = (FIXTURES / name if "heic" in name else tmp_path / name).read_bytes()
    parts = [data[:length] for length in (24, len(data) // 2, int(0.97 * len(data)))]
    if name in ("a.png", "a.jpg", "a.tif", "a.exr", "a.hdr"):  # Given its full size beforehand.
        parts.append(parts[1].ljust(len(data), b"\0"))
    for part in parts:
        (tmp_path / name).write_bytes(part)
        by_name = len(part) > 24  # Blender 4.2 never returns from loading half an EXR header.
        assert_all_refuse(tmp_path / name, "ownload or copy it again", by_name)


def test_zeros_that_may_be_an_unfinished_download_are_noted(tmp_path):
    path = write_image(tmp_path / "a.bmp", grain())
    assert not notes_of(path)
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert "ends in zeros" in notes_of(path)[0]


def test_an_oversized_photo_is_refused_before_blender_decodes_it(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PHOTO_PIXELS", 3000)
    path = write_image(tmp_path / "wall_color.png", PHOTO)
    assert_all_refuse(path, "too large")
    image, rival = load(path), load(write_image(tmp_path / "wall_albedo.png", PHOTO))
    assert photos.is_lost(image)
    sets.maps_of_set(image)
    with pytest.raises(RuntimeError, match="too large"):
        bpy.ops.texton.generate(image=image.name)
    assert not image.has_data and not rival.has_data


@pytest.mark.parametrize("name", ["turned-p3.heic", "a.avif", "a.png"])
def test_a_garbled_header_gives_a_picture_or_a_refusal(tmp_path, name):
    path, random = tmp_path / name, np.random.RandomState(0)
    whole = FIXTURES / name if "heic" in name else write_tagged(path, PHOTO, rgb_profile("P3"))
    original, outcomes = np.fromfile(whole, np.uint8), set()
    for _ in range(80):
        data = original.copy()
        data[random.randint(0, min(len(data), 700), 2)] = random.choice([0, 2, 7], 2)
        data.tofile(path)
        try:
            outcomes.add(np.isfinite(read_map(path, Role.COLOR).pixels).all())
        except TextonError:
            outcomes.add("refused")
    assert "refused" in outcomes and False not in outcomes


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.jpg", b"\n<!DOCTYPE html><html><svg/>", "web page"),
        ("a.png", b'<?xml version="1.0"?><Error>', "server's message"),
        ("a.svg", b'<?xml version="1.0"?><svg>', "SVG"),
        ("a.pdf", b"%PDF-1.7", "PDF"),
        ("a.jxl", b"\xff\x0a", "JPEG XL"),
        ("a.heic", b"\0\0\0\x18ftypcrx ", "camera raw"),
        ("a.NEF", None, "camera raw"),
        ("a.png", b"version https://git-lfs", "git lfs pull"),
        ("a.jpg", b"\0\0\0\x14ftypqt  ", "movie"),
    ],
)
def test_a_good_file_of_another_kind_is_named(tmp_path, name, start, cause):
    if start is None:
        picture(PHOTO).save(tmp_path / name, "TIFF")
    else:
        (tmp_path / name).write_bytes(start + b" " * 100)
    assert "damaged" not in assert_all_refuse(tmp_path / name, cause)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_file_without_permission(tmp_path):
    path = write_image(tmp_path / "a.png", PHOTO)

    path.chmod(0)
    is_root = os.geteuid() == 0  # Who may read whatever the mode.
    try:
        os.seteuid(65534 if is_root else os.geteuid())
        assert_all_refuse(path, "no permission", by_name=False)
    finally:
        os.seteuid(os.getuid())


def write_exr(path, *parts):
    """Each part is its name and its channels' names. Channel n holds (n + 1) / 10."""
    specs = [oiio.ImageSpec(32, 32, len(names.split()), "float") for _, names in parts]
    for spec, (part, names) in zip(specs, parts, strict=True):
        spec.channelnames = names.split()
        if part:
            spec.attribute("name", part)
    writer = oiio.ImageOutput.create(str(path))
    assert writer.open(str(path), specs)
    for number, spec in enumerate(specs):
        assert number == 0 or writer.open(str(path), spec, "AppendSubimage")
        values = np.arange(1, spec.nchannels + 1, dtype="f4") / 10
        writer.write_image(np.tile(values, (32, 32, 1)))
    writer.close()
    return path


@pytest.mark.parametrize(
    ("parts", "first"),
    [
        ([("", "R G B Z")], 1),
        ([("", "N.X N.Y N.Z R G B")], 4),
        ([("", "V.AO.R V.AO.G V.AO.B V.Combined.R V.Combined.G V.Combined.B")], 4),
        ([("normal", "B G R"), ("beauty", "R G B")], 1),
        ([("", "AO.R AO.G AO.B N.X N.Y N.Z")], None),
    ],
)
def test_a_multilayer_exr_gives_its_color_or_a_refusal(tmp_path, parts, first):
    path = write_exr(tmp_path / "a.exr", *parts)
    for number, decode in enumerate(decoders(path)):
        try:
            color = to_linear(decode().pixels[0, 0])
        except TextonError as error:
            assert "multilayer" in str(error) and (number > 0 or first is None)
        else:
            np.testing.assert_allclose(color, np.arange(first, first + 3) / 10, atol=1e-4)
    assert not any(image.name.startswith("Texton") for image in bpy.data.images)
    path.write_bytes(path.read_bytes()[:-5])
    assert_all_refuse(path, "ends early", by_name=False)


@pytest.mark.parametrize("names", ["R G B Zq", "Zq.R Zq.G Zq.B"])
def test_a_channel_name_that_is_not_utf8(tmp_path, names):
    path = write_exr(tmp_path / "a.exr", ("", names))
    path.write_bytes(path.read_bytes().replace(b"Zq", b"Z\xe9"))
    for decode in decoders(path):  # Whether the name gets through depends on the decoder's version.
        try:
            np.testing.assert_allclose(to_linear(decode().pixels[0, 0, :3]), (0.1, 0.2, 0.3), 1e-3)
        except TextonError as error:
            assert "not UTF-8" in str(error) or "multilayer" in str(error)


@pytest.mark.parametrize("compression", ["none", "zip", "piz"])
def test_an_exr_without_offsets_is_whole_only_with_all_its_blocks(tmp_path, compression):
    path = write_image(tmp_path / "a.exr", grain((70, 40)), "half", compression=compression)
    data = bytearray(path.read_bytes())
    at = containers.exr_attributes(bytes(data))[1]
    first = int.from_bytes(data[at : at + 8], "little")
    data[at:first] = bytes(first - at)
    containers.check_whole("EXR", bytes(data))
    with pytest.raises(TextonError, match="ends early"):
        containers.check_whole("EXR", bytes(data[:-9]))
