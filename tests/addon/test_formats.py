"""Files as they come, through the add-on and the command alike."""

import bpy
import numpy as np
import pytest
from blender import SMALL, generate, image_on, inventory, load, pixels_of, reopen, reset
from PIL import Image, ImageOps
from samples import SHARED, covariance, grain, needs_shared, read_image, write_image

from texton.cli.images import read_map
from texton.cli.main import main
from texton.core.color.encoding import to_linear, to_srgb
from texton.core.maps.map import Role
from texton.datablocks.images import photos

PHOTO = grain((64, 80))
SAMPLES = [path for path in sorted((SHARED / "formats").glob("*")) if path.suffix != ".tsv"]


def through_addon(path, method="RPN", **settings):
    """The tile's values as its file holds them, and their type."""
    bpy.ops.texton.open_photo(directory=str(path.parent), files=[{"name": path.name}])
    (tile,) = generate(bpy.context.scene.texton.photo.name, method=method, **settings)
    return tile.packed_file.data, tile.filepath[-4:]


def both_tiles(path, folder, method="rpn", **settings):
    data, suffix = through_addon(
        path, method.upper(), **{k: v.upper() for k, v in settings.items()}
    )
    (folder / f"addon{suffix}").write_bytes(data)
    flags = [f"--{name}={value}" for name, value in {"method": method, **settings}.items()]
    out = folder / f"command{suffix}"
    assert main(["synth", str(path), "-o", str(out), "--size=96x64", *flags]) == 0
    return read_image(folder / f"addon{suffix}"), read_image(out)


def as_srgb(values, kind):
    color = values[..., :3] if values.shape[2] > 2 else values[..., :1].repeat(3, axis=2)
    return to_srgb(color) if kind == "float" else color


def save_with_pillow(mode, **options):
    image = Image.fromarray(np.uint8(PHOTO.clip(0, 1) * 255 + 0.5)).convert(mode)
    return lambda path: image.save(path, **options)


WRITERS = {
    "plain.png": (lambda path: write_image(path, PHOTO), "uint8"),
    "deep.png": (lambda path: write_image(path, PHOTO, "uint16"), "uint16"),
    "Kamień 石 one.JPG": (save_with_pillow("RGB", quality=98, subsampling=0), "uint8"),
    "progressive.jpeg": (
        save_with_pillow("RGB", quality=98, subsampling=0, progressive=True),
        "uint8",
    ),
    "cmyk.jpg": (save_with_pillow("CMYK", quality=98), "uint8"),
    "plain.tif": (lambda path: write_image(path, PHOTO), "uint8"),
    "deep.TIFF": (lambda path: write_image(path, PHOTO, "uint16"), "uint16"),
    "float.tif": (lambda path: write_image(path, to_linear(PHOTO), "float"), "float"),
    "photo.webp": (save_with_pillow("RGB", lossless=True), "uint8"),
    "photo.tga": (save_with_pillow("RGB"), "uint8"),
    "photo.bmp": (save_with_pillow("RGB"), "uint8"),
    "half.exr": (lambda path: write_image(path, to_linear(PHOTO), "half"), "float"),
    "float.exr": (lambda path: write_image(path, to_linear(PHOTO), "float"), "float"),
    "photo.hdr": (lambda path: write_image(path, to_linear(PHOTO), "float"), "float"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_one_picture_gives_one_look_in_every_format(tmp_path, name):
    write, expected_kind = WRITERS[name]
    write(tmp_path / name)
    for values, kind in both_tiles(tmp_path / name, tmp_path):
        assert kind == expected_kind
        color = as_srgb(values, kind)
        np.testing.assert_allclose(color.mean(axis=(0, 1)), PHOTO.mean(axis=(0, 1)), atol=0.006)
        np.testing.assert_allclose(
            covariance(color), covariance(PHOTO), atol=0.08 * PHOTO[..., 0].var()
        )


def test_a_grey_jpeg_stays_grey(tmp_path):
    save_with_pillow("L", quality=98)(tmp_path / "grey.jpg")
    assert [values.shape[2] for values, _ in both_tiles(tmp_path / "grey.jpg", tmp_path)] == [1, 1]


@pytest.mark.parametrize("method", ["spot", "quilt"])
def test_hdr_is_not_clipped(tmp_path, method):
    bright = 40 * to_linear(PHOTO)
    write_image(tmp_path / "bright.exr", bright, "float")
    for values, _ in both_tiles(tmp_path / "bright.exr", tmp_path, method):
        np.testing.assert_allclose(values.mean(axis=(0, 1)), bright.mean(axis=(0, 1)), rtol=0.08)
    tile = next(image for image in bpy.data.images if image.packed_file)
    assert pixels_of(tile)[..., 0].mean() == pytest.approx(bright[..., 0].mean(), rel=0.08)


@pytest.mark.parametrize("name", ["a.png", "a16.png", "a16.tif", "a.tga", "a.webp", "a.exr"])
def test_partial_alpha_does_not_darken_the_color(tmp_path, name):
    alpha = np.full((64, 80, 1), 0.6)
    if name.endswith("exr"):
        write_image(tmp_path / name, np.dstack([to_linear(PHOTO) * alpha, alpha]), "float")
    else:
        write_image(
            tmp_path / name, np.dstack([PHOTO, alpha]), "uint16" if "16" in name else "uint8"
        )
    for values, kind in both_tiles(tmp_path / name, tmp_path, alpha="channel"):
        color = as_srgb(values / (0.6 if kind == "float" else 1), kind)
        np.testing.assert_allclose(color.mean(axis=(0, 1)), PHOTO.mean(axis=(0, 1)), atol=0.01)
        np.testing.assert_allclose(values[..., 3], 0.6, atol=0.01)


@pytest.mark.parametrize("suffix", ["jpg", "tif", "png", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_rotation_is_honoured(tmp_path, orientation, suffix):
    exif, path = Image.Exif(), tmp_path / f"turned.{suffix}"
    exif[0x0112] = orientation
    save_with_pillow("RGB", exif=exif, quality=98, subsampling=0, lossless=True)(
        path
    ) if suffix != "tif" else save_with_pillow("RGB", exif=exif)(path)
    with Image.open(path) as image:
        expected = np.asarray(ImageOps.exif_transpose(image)) / 255
    opened = photos.read_image(photos.open_photo(path), Role.COLOR).decode()
    for decoded in (opened, read_map(path, Role.COLOR)):
        np.testing.assert_allclose(decoded.pixels, expected, atol=0.02)


@needs_shared
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_public_sample_files(tmp_path, path):
    source = read_map(path, Role.COLOR)
    color = as_srgb(source.pixels, "encoded")
    if path.suffix != ".exr" and "16" not in path.name:  # A second opinion on the decoding.
        with Image.open(path) as image:
            theirs = np.asarray(ImageOps.exif_transpose(image).convert("RGBA"))[..., :3] / 255
            if image.info.get("gamma") == 1:
                theirs = to_srgb(theirs)
        seen = source.pixels[..., -1] > 0 if source.format.has_alpha else ...
        np.testing.assert_allclose(color[seen], theirs[seen], atol=0.02)
    if source.format.has_alpha:
        color = color[source.pixels[..., -1] > 0.25]
    color = color.reshape(-1, 3)
    expected_kind = "float" if path.suffix == ".exr" else "uint16" if "16" in path.name else "uint8"
    tiles = both_tiles(path, tmp_path, "spot")
    for values, kind in tiles:
        assert kind == expected_kind
        error = abs(as_srgb(values, kind).mean(axis=(0, 1)) - color.mean(axis=0))
        assert np.all(error < 0.02 + 0.35 * color.std(axis=0).max())
    means = [as_srgb(*each).mean(axis=(0, 1)) for each in tiles]
    np.testing.assert_allclose(*means, atol=0.03)


@pytest.mark.parametrize("kind", ["packed", "generated", "painted", "linked", "relative", "data"])
def test_images_that_are_more_than_a_file(tmp_path, kind):
    path = write_image(tmp_path / "wall.png", PHOTO if kind != "painted" else 0 * PHOTO)
    image = bpy.data.images.new("wall.png", 80, 64) if kind == "generated" else load(path)
    if kind in ("generated", "painted"):
        image.pixels.foreach_set(np.float32(np.dstack([PHOTO, np.ones((64, 80))])).ravel())
    elif kind == "packed":
        image.pack()
        path.unlink()
    elif kind == "data":
        image.colorspace_settings.name = "Non-Color"
    else:
        image.use_fake_user, image.filepath_raw = True, "//wall.png"
        reopen(tmp_path / "library.blend")
    if kind == "linked":
        reset()
        with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
            wanted.images = ["wall.png"]
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.texton.make_material(image="wall.png", **SMALL)
    tile = image_on(bpy.context.object.active_material)
    assert tile.colorspace_settings.name == ("Non-Color" if kind == "data" else "sRGB")
    np.testing.assert_allclose(
        pixels_of(tile).mean(axis=(0, 1))[:3], PHOTO.mean(axis=(0, 1)), atol=0.02
    )


def test_movies_renders_and_foreign_formats_are_named(photo, tmp_path):
    bpy.ops.object.camera_add()
    scene = bpy.context.scene
    scene.camera, scene.render.resolution_percentage, scene.cycles.samples = (
        bpy.context.object,
        1,
        1,
    )
    bpy.ops.render.render()
    photo.source = "MOVIE"
    (tmp_path / "scan.pdf").write_bytes(b"%PDF-1.7" + bytes(200))
    before = inventory()
    with pytest.raises(RuntimeError, match="'Render Result': It is a render result"):
        generate("Render Result")
    with pytest.raises(RuntimeError, match="It is a movie"):
        generate(photo.name)
    with pytest.raises(RuntimeError, match=r"'scan\.pdf': It is a PDF"):
        through_addon(tmp_path / "scan.pdf")
    assert inventory() == before
