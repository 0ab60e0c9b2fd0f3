"""Getting a material out: as image files, or as an asset."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.base.files import safe_name
from ..core.finish.engines import NEUTRAL, PRESETS, Output, Preset, outputs_for
from ..core.finish.finishes import NO_FINISH, flat_roles
from ..core.io.codecs.formats import FORMATS
from ..core.io.sets.selection import listed
from ..core.maps.map import Role
from ..datablocks.bake import baked
from ..datablocks.images import folders, result_images
from ..datablocks.materials import assets, materials
from ..datablocks.nodes.shading import INPUT_OF, shader_of
from ..datablocks.references import Ref
from ..worker.exporting import Shading, flipbook_cell, write_image, write_map
from ..worker.previews import icon_of
from ..worker.session import Call
from .base import JobOperator
from .properties import enum_items, material_property, overwrite_property, with_properties
from .requests import active_material, chosen_material, editable_material
from .running import Steps


@with_properties(
    material=material_property(),
    directory=bpy.props.StringProperty(
        name="Folder", description="Where to write", subtype="DIR_PATH"
    ),
    preset=bpy.props.EnumProperty(
        name="For",
        description="The engine whose packing, normal convention and names to use",
        items=enum_items(
            [
                ("none", "Any Program", "The maps that the material was made from"),
                *((key, each.label, each.description) for key, each in PRESETS.items()),
            ]
        ),
    ),
    file_format=bpy.props.EnumProperty(
        name="Format",
        description="The kind of file. Only OpenEXR keeps values below 0 and above 1",
        items=enum_items(
            [
                *((key, each.label, "") for key, each in FORMATS.items()),
                ("auto", "Keep Depth", "8-bit or 16-bit PNG, or OpenEXR, as each map needs"),
            ]
        ),
        default="AUTO",
    ),
    flipbook=bpy.props.BoolProperty(
        name="Flipbook",
        description="Put a loop's frames on one sheet for each map, for a game engine",
        options={"SKIP_SAVE"},
    ),
    overwrite=overwrite_property(),
)
class TEXTON_OT_export_maps(JobOperator):
    """Write all maps of the active material to a folder, with any paint on them"""

    bl_idname = "texton.export_maps"
    bl_label = "Export Maps"
    directory: str
    material: str
    preset: str
    file_format: str
    flipbook: bool
    overwrite: bool
    _from_browser = False

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._from_browser = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> set[str]:
        return self.start(context) if self._from_browser else super().execute(context)

    def steps(self, context: Any) -> Steps:
        active = active_material(context)
        material = bpy.data.materials.get(self.material) if self.material else active
        if not baked.is_baked(material):
            material = chosen_material(self, context)
        if not self.directory:
            raise TextonError("No folder is chosen.")
        results = materials.images_of(material)
        if not results:
            raise TextonError(f"The images of '{material.name}' were deleted. Regenerate it first.")
        refs, shading = [Ref.to(image) for image in results.values()], _shading_of(material)
        roles = [Role(image["texton"]["role"]) for image in results.values()]
        flat = _flat_roles(material, shading, roles)
        refs += refs[:1] * len(flat)  # A flat map takes only its size from an image.
        if preset := PRESETS.get(self.preset.lower()):
            outputs = outputs_for(preset, material.name, [*roles, *flat])
        else:
            outputs = _original_packing(material.name, results)
            outputs += [Output(f"{material.name}_{role}", role, (0,)) for role in flat]
            shading = replace(shading, values={role: shading.values[role] for role in flat})
        form = None if self.file_format == "AUTO" else self.file_format.lower()
        folder = folders.resolve_folder(self.directory)
        if self.flipbook and refs[0].get().source != "SEQUENCE":
            raise TextonError(f"'{material.name}' is no loop. Turn off Flipbook.")
        return _export(outputs, refs, shading, form, preset, folder, self.flipbook, self.overwrite)


@with_properties(material=material_property())
class TEXTON_OT_mark_asset(JobOperator):
    """Mark the active material as an asset, with its tile as the preview"""

    bl_idname = "texton.mark_asset"
    bl_label = "Mark as Asset"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        return _mark_asset(Ref.to(editable_material(self, context)))


def _original_packing(name: str, results: Mapping[str, Any]) -> list[Output]:
    """A file for each map of the photo's set, flipped and packed again as that was."""
    sources: dict[tuple[str, Role], list[int]] = {}
    for index, (key, image) in enumerate(results.items()):
        origin = image["texton"].get("origin")
        role = Role(origin or image["texton"]["role"])
        sources.setdefault((origin or key, role), []).append(index)
    return [Output(f"{name}_{key}", role, tuple(at)) for (key, role), at in sources.items()]


def _shading_of(material: Any) -> Shading:
    values = dict(NEUTRAL)
    if shader := shader_of(material.node_tree):
        for role in values.keys() & INPUT_OF.keys():
            values[role] = shader.inputs[INPUT_OF[role]].default_value
    exponent = 1.0 if baked.is_baked(material) else materials.roughness_exponent_of(material)
    return Shading(values, exponent, baked.normal_strength(material))


def _flat_roles(material: Any, shading: Shading, roles: Sequence[Role]) -> list[Role]:
    """The maps of one value that carry the material's finish, if it has one."""
    original = baked.original_of(material)
    if original is None or materials.settings_of(original).finish == NO_FINISH:
        return []
    return flat_roles(shading.values, {each for role in roles for each in role.supplies()})


def _export(
    outputs: Sequence[Output],
    refs: Sequence[Ref],
    shading: Shading,
    form: str | None,
    preset: Preset | None,
    folder: Path,
    flipbook: bool,
    overwrite: bool,
) -> Steps:
    parts = [_parts_of(ref.get()) for ref in refs]
    moves: dict[Path, Path] = {}
    clipped, changed, remarks = [], [], []
    with folders.staging(folder) as staging:
        for index, output in enumerate(outputs):
            own_form, numbers, sheet = form, parts[output.sources[0]], None
            if any(parts[at].keys() != numbers.keys() for at in output.sources):
                raise TextonError(f"The maps for '{output.name}' differ in their tiles or frames.")
            for done, number in enumerate(numbers):
                yield (index + done / len(numbers)) / len(outputs)
                raws = [
                    result_images.read_result(refs[i].get(), parts[i][number])
                    for i in output.sources
                ]
                staged = staging / str(len(moves))  # Short, as Windows limits a path's length.
                target = own_form, preset, staged
                if flipbook:
                    cell = Call(flipbook_cell, (output.role, raws, shading, len(numbers)))
                    book, frame = yield cell
                    sheet = book.with_frame(sheet, done, frame)
                    if done < len(numbers) - 1:
                        continue
                    remarks.append(str(book))
                    number, written = 0, (yield Call(write_map, (sheet, *target)))
                else:
                    written = yield Call(write_image, (output.role, raws, shading, *target))
                own_form = written.form  # One kind of file for all tiles.
                ending = (f".{number:04}" if number else "") + FORMATS[written.form].suffix
                moves[staged] = folder / (safe_name(output.name) + ending)
                if written.is_clipped:
                    clipped.append(output.name)
                remarks += written.notes
                if written.is_changed:
                    changed.append(moves[staged].name)
                if not overwrite:
                    folders.refuse_existing([moves[staged]])
        folders.publish(moves)
    notes = listed(preset.note_on_change, changed) if preset else []
    remedy = "OpenEXR for Any Program" if changed else "Keep Depth"
    notes += listed(f"Clipped to 0..1, which {remedy} avoids", clipped)
    files = "1 file" if len(moves) == 1 else f"{len(moves)} files"
    return ". ".join([f"Wrote {files} to {folder}", *dict.fromkeys(remarks), *notes])


def _mark_asset(ref: Ref) -> Steps:
    image = next(iter(materials.images_of(ref.get()).values()), None)
    if image is None:
        raise TextonError(f"The images of '{ref.name}' were deleted. Press Regenerate first.")
    icon = yield Call(
        icon_of, (result_images.read_result(image, next(iter(_parts_of(image).values()))),)
    )
    material = ref.get()
    notes = assets.project_for_any_object(material)
    assets.mark(material, icon)
    return ". ".join([f"'{material.name}' is now an asset", *notes])


def _parts_of(image: Any) -> dict[int, bytes | Path | None]:
    return {**result_images.files_of(image)} if image.source in ("TILED", "SEQUENCE") else {0: None}
