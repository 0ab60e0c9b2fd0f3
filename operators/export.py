"""Getting a material out: as image files, or as an asset."""

from pathlib import Path
from typing import Any

import bpy

from ..core.codecs.formats import FORMATS
from ..core.errors import TextonError
from ..core.files import safe_name
from ..core.worker.previews import icon_of
from ..core.worker.session import Call, write_image
from ..datablocks import folders, images, materials
from ..datablocks.references import Ref
from .base import JobOperator
from .properties import enum_items, material_property, overwrite_property, with_properties
from .requests import chosen_material, editable_material
from .running import Steps


@with_properties(
    material=material_property(),
    directory=bpy.props.StringProperty(
        name="Folder", description="Where to write", subtype="DIR_PATH"
    ),
    file_format=bpy.props.EnumProperty(
        name="Format",
        description="The kind of file. Only OpenEXR keeps values above 1",
        items=enum_items((key, each.label, "") for key, each in FORMATS.items()),
    ),
    overwrite=overwrite_property(),
)
class TEXTON_OT_export_maps(JobOperator):
    """Write all maps of the active material to a folder, with any paint on them"""

    bl_idname = "texton.export_maps"
    bl_label = "Export Maps"
    directory: str
    file_format: str
    overwrite: bool
    _from_browser = False

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._from_browser = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> set[str]:
        return self.start(context) if self._from_browser else super().execute(context)

    def steps(self, context: Any) -> Steps:
        material = chosen_material(self, context)
        if not self.directory:
            raise TextonError("No folder is chosen.")
        named = {
            safe_name(f"{material.name}_{key}"): Ref.to(image)
            for key, image in materials.images_of(material).items()
        }
        if not named:
            raise TextonError(f"The images of '{material.name}' were deleted. Regenerate it first.")
        folder = folders.resolve_folder(self.directory)
        return _export(named, folder, self.file_format.lower(), self.overwrite)


@with_properties(material=material_property())
class TEXTON_OT_mark_asset(JobOperator):
    """Mark the active material as an asset, with its tile as the preview"""

    bl_idname = "texton.mark_asset"
    bl_label = "Mark as Asset"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        return _mark_asset(Ref.to(editable_material(self, context)))


def _export(named: dict[str, Ref], folder: Path, form: str, overwrite: bool) -> Steps:
    suffix = FORMATS[form].suffix
    parts = {
        folder / (f"{name}.{number:04}{suffix}" if number else name + suffix): (ref, file)
        for name, ref in named.items()
        for number, file in _parts_of(ref.get()).items()
    }
    if not overwrite:
        folders.refuse_existing(parts)
    with folders.staging(folder) as staging:
        # Short names, as Windows limits a path's length.
        moves = {staging / f"{index}{suffix}": path for index, path in enumerate(parts)}
        for staged, (ref, file) in zip(moves, parts.values(), strict=True):
            yield Call(write_image, (images.read_result(ref.get(), file), form, staged))
        folders.publish(moves)
    return f"Wrote {len(parts)} files to {folder}"


def _mark_asset(ref: Ref) -> Steps:
    image = next(iter(materials.images_of(ref.get()).values()), None)
    if image is None:
        raise TextonError(f"The images of '{ref.name}' were deleted. Press Regenerate first.")
    icon = yield Call(icon_of, (images.read_result(image, next(iter(_parts_of(image).values()))),))
    material = ref.get()
    material.asset_mark()
    material.asset_data.tags.new("Texton", skip_if_exists=True)
    images.fill_preview(material.preview_ensure(), icon)
    return f"'{material.name}' is now an asset"


def _parts_of(image: Any) -> dict[int, bytes | Path | None]:
    return {**images.files_of(image)} if image.source in ("TILED", "SEQUENCE") else {0: None}
