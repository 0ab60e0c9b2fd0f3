"""Getting a photo, its maps or a material's settings into the panel."""

import os
from pathlib import Path
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.base.files import check_drive
from ..core.io.clips.files import MOVIE_EXTENSIONS
from ..core.io.sets.words import IMAGE_EXTENSIONS
from ..core.maps.map import Role
from ..core.pipeline.clips import LOOP_FRAMES
from ..datablocks.images import clips
from ..datablocks.images.sets import maps_of_set, open_set
from ..datablocks.materials import materials
from ..datablocks.materials.node_roles import images_in_use, maps_of_material
from .base import TextonOperator
from .properties import TRANSIENT, with_properties
from .requests import active_material, choose_maps, show_in_panel

# Besides Blender's own.
_SHOWN = ";".join(f"*.{each}" for each in (*IMAGE_EXTENSIONS, *MOVIE_EXTENSIONS, "gif", "zip"))
# For the panel. A clip is read at about this size, and 96 frames of 2048 px would fill gigabytes.
_FOR_CLIPS = {"frames": LOOP_FRAMES, "width": 1024, "height": 1024}


@with_properties(
    directory=bpy.props.StringProperty(subtype="DIR_PATH", options=TRANSIENT),
    files=bpy.props.CollectionProperty(type=bpy.types.OperatorFileListElement, options=TRANSIENT),
    filter_image=bpy.props.BoolProperty(default=True, options=TRANSIENT),
    filter_movie=bpy.props.BoolProperty(default=True, options=TRANSIENT),
    filter_glob=bpy.props.StringProperty(default=_SHOWN, options=TRANSIENT),
    filter_folder=bpy.props.BoolProperty(default=True, options=TRANSIENT),
)
class TEXTON_OT_open_photo(TextonOperator):
    """Open a photo, a clip, or a set of maps: its zip, its folder, or all its files at once"""

    bl_idname = "texton.open_photo"
    bl_label = "Open Photo"
    bl_options = {"UNDO"}
    directory: str
    files: Any

    def invoke(self, context: Any, event: Any) -> set[str]:
        if self.directory:  # Dropped.
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: Any) -> str:
        names = [each.name for each in self.files if each.name]
        if not (names or self.directory):
            raise TextonError("No file is selected. Choose a photo.")
        folder = Path(os.path.normpath(bpy.path.abspath(self.directory)))
        check_drive(folder)
        panel, paths = context.scene.texton, [folder / name for name in names] or [folder]
        had_clip = panel.photo is not None and clips.is_clip(panel.photo)
        # Scripts have always got a photo from an animated PNG or WebP.
        wants_loop = self.options.is_invoke or panel.frames > 1
        if clip := clips.open_clip(paths, wants_loop):
            choose_maps(panel, [(clip, Role.COLOR)])
            _set_up_loop(panel)
            return f"Opened '{clip.name}' as a clip, for a loop of {panel.frames} frames"
        maps, notes = open_set(paths)
        choose_maps(panel, maps)
        if had_clip:
            _undo_loop(panel)
        opened = f"Opened {len(maps)} maps" if len(maps) > 1 else f"Opened '{maps[0][0].name}'"
        return ". ".join([opened, *notes])


def _set_up_loop(panel: Any) -> None:
    """Give the settings that are still at their defaults the values for a clip."""
    for name, value in _FOR_CLIPS.items():
        if getattr(panel, name) == panel.bl_rna.properties[name].default:
            setattr(panel, name, value)


def _undo_loop(panel: Any) -> None:
    """A photo that follows a clip is not meant to loop. A size that the artist chose stays."""
    for name, value in _FOR_CLIPS.items():
        if name == "frames" or getattr(panel, name) == value:
            panel.property_unset(name)


class TEXTON_OT_use_nodes(TextonOperator):
    """Take the photo from the selected Image Texture node, or all maps from the material"""

    bl_idname = "texton.use_nodes"
    bl_label = "Use Material's Images"
    bl_options = {"UNDO"}

    def act(self, context: Any) -> str:
        material = active_material(context)
        tree = getattr(context.space_data, "edit_tree", None) or (material and material.node_tree)
        node = tree and tree.nodes.active
        selected = node.image if node and node.select and node.type == "TEX_IMAGE" else None
        if selected is None or selected in images_in_use(material):
            maps, notes = maps_of_material(material)
        else:
            maps, notes = maps_of_set(selected), []
        if not maps:
            raise TextonError("The material has no images. Select an Image Texture node.")
        choose_maps(context.scene.texton, maps)
        return ". ".join([f"Using {', '.join(repr(image.name) for image, _ in maps)}", *notes])


class TEXTON_OT_add_map(TextonOperator):
    """Add a row for another map of the same surface"""

    bl_idname = "texton.add_map"
    bl_label = "Add Map"
    bl_options = {"UNDO", "INTERNAL"}

    def act(self, context: Any) -> str:
        context.scene.texton.maps.add().role = "OTHER"
        return ""


@with_properties(index=bpy.props.IntProperty(min=0, options=TRANSIENT))
class TEXTON_OT_remove_map(TextonOperator):
    """Leave this map out. The image itself is kept"""

    bl_idname = "texton.remove_map"
    bl_label = "Remove Map"
    bl_options = {"UNDO", "INTERNAL"}
    index: int

    def act(self, context: Any) -> str:
        context.scene.texton.maps.remove(self.index)
        return ""


class TEXTON_OT_load_settings(TextonOperator):
    """Show in the panel the photo and the settings that the active material was made from"""

    bl_idname = "texton.load_settings"
    bl_label = "Load Its Settings"
    bl_options = {"UNDO"}

    def act(self, context: Any) -> str:
        material = active_material(context)
        show_in_panel(context.scene.texton, materials.stored_request(material))
        return f"Loaded the settings of '{material.name}'"


@with_properties(seed=bpy.props.IntProperty(options=TRANSIENT))
class TEXTON_OT_pick_variation(TextonOperator):
    """Use this variation"""

    bl_idname = "texton.pick_variation"
    bl_label = "Pick Variation"
    bl_options = {"UNDO", "INTERNAL"}
    seed: int

    def act(self, context: Any) -> str:
        context.scene.texton.seed = self.seed
        return ""
