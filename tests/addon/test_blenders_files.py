"""Whatever this Blender can write is read, or refused for what it is and never as damaged."""

from contextlib import suppress

import bpy
import numpy as np
import pytest
from blender import load
from tagging import swatches

from texton.cli.images import read_map
from texton.core.base.errors import TextonError
from texton.core.color.encoding import to_linear
from texton.core.maps.map import Role
from texton.datablocks.images import photos

PHOTO = swatches()
SETTINGS = bpy.types.ImageFormatSettings.bl_rna.properties
FORMATS = [
    name
    for name in SETTINGS["file_format"].enum_items.keys()  # noqa: SIM118
    if not name.startswith(("AVI_", "FFMPEG", "OPEN_EXR_MULTILAYER"))
]
CODECS = {"OPEN_EXR": "exr_codec", "TIFF": "tiff_codec", "JPEG2000": "jpeg2k_codec"}


def choices(settings, name):
    """Set each value that the other settings allow in turn. Without a name, leave them be."""
    if not name:
        yield ""
        return
    for item in SETTINGS[name].enum_items:
        with suppress(TypeError):
            setattr(settings, name, item.identifier)
        if getattr(settings, name) == item.identifier:
            yield item.identifier


def saved_in_every_way(file_format, folder):
    scene = bpy.context.scene
    scene.view_settings.view_transform, scene.render.dither_intensity = "Standard", 0
    source = bpy.data.images.new("source", 64, 48, float_buffer=True)
    source.pixels = np.dstack([to_linear(PHOTO), np.ones((48, 64))])[::-1].ravel()
    settings = scene.render.image_settings
    settings.file_format, settings.quality = file_format, 100
    for depth in choices(settings, "color_depth"):
        for mode in choices(settings, "color_mode"):
            for codec in choices(settings, CODECS.get(file_format)):
                path = folder / f"{depth}-{mode}-{codec}{scene.render.file_extension}"
                with suppress(RuntimeError):  # It offers a few that it cannot write.
                    source.save_render(str(path), scene=scene)
                    yield path


def is_the_photo(image):
    is_gray = image.format.color_channels == 1 or np.ptp(image.pixels[..., :3], axis=2).max() < 0.02
    return image.pixels.shape[:2] == (48, 64) and (
        is_gray or abs(image.pixels[..., :3] - PHOTO).mean() < 0.02
    )


@pytest.mark.parametrize("file_format", FORMATS)
def test_every_depth_mode_and_codec(tmp_path, file_format):
    paths = list(saved_in_every_way(file_format, tmp_path))
    assert paths
    for path in paths:
        if file_format == "IRIS" and not photos.has_pixels(load(path)):  # Gray, in Blender 4.2.
            with pytest.raises(TextonError, match="cannot be read here"):
                photos.open_photo(path)
            continue
        opened = photos.read_image(photos.open_photo(path), Role.COLOR).decode()
        is_misread_by_blender = file_format == "DPX" and path.name.startswith("8")
        assert is_the_photo(opened) or is_misread_by_blender, path.name
        notes = []
        try:
            assert is_the_photo(read_map(path, Role.COLOR, notes)) or "not known" in notes[0]
        except TextonError as error:
            assert "cannot be read here" in str(error)
        painted = load(path)
        painted.pixels[0] = 0.5
        painted.pack()
        assert photos.read_image(painted, Role.COLOR).values.shape[:2] == (48, 64)


def test_the_command_notes_a_logarithmic_dpx(tmp_path):
    bpy.context.scene.render.image_settings.use_cineon_log = True
    *_, path = saved_in_every_way("DPX", tmp_path)
    notes = []
    read_map(path, Role.COLOR, notes)
    assert "is not known" in notes[0]


def test_a_multilayer_render_in_every_codec(tmp_path):
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x, scene.render.resolution_y = 64, 48
    scene.view_layers[0].use_pass_normal = True
    bpy.ops.object.camera_add()
    scene.camera = bpy.context.object
    bpy.ops.render.render()
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "MULTI_LAYER_IMAGE"
    settings.file_format = "OPEN_EXR_MULTILAYER"
    for is_one_part in (True, False) if "use_exr_interleave" in SETTINGS else (True,):
        if "use_exr_interleave" in SETTINGS:
            settings.use_exr_interleave = is_one_part
        for depth in choices(settings, "color_depth"):
            for codec in choices(settings, "exr_codec"):
                path = tmp_path / f"{is_one_part}-{depth}-{codec}.exr"
                bpy.data.images["Render Result"].save_render(str(path), scene=scene)
                assert read_map(path, Role.COLOR).pixels.shape[:2] == (48, 64)
                with pytest.raises(TextonError, match="multilayer EXR"):
                    photos.open_photo(path)
