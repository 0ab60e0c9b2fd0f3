"""From a folder of photos and sets to assets or tiles."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.pipeline.settings import MARKED, SURFACE, UDIM, Settings
from ..datablocks.images import folders
from ..worker.session import Call, find_surfaces
from .base import JobOperator
from .batch_steps import Log, batch_steps
from .properties import (
    SETTINGS,
    TRANSIENT,
    enum_items,
    read_settings,
    setting_properties,
    with_properties,
)
from .requests import IMAGES, unasked
from .running import Steps
from .synthesis import MATERIAL_DEFAULTS

# These describe one photo, or need a second one, an object or a folder.
_NOT_FOR_MANY = (*MARKED, "mix", "control_span", "frames", "speed", "folder", *SURFACE, *UDIM)
_SETTINGS = [name for name in SETTINGS if name not in _NOT_FOR_MANY]
_SHOWN = ("method", "real_width", "width", "height", "seed", "estimate_maps", "finish")


@with_properties(
    directory=bpy.props.StringProperty(
        name="Folder", description="The photos and sets", subtype="DIR_PATH", options=TRANSIENT
    ),
    result=bpy.props.EnumProperty(
        name="Make",
        description="What each photo or set becomes",
        items=enum_items(
            [
                ("assets", "Assets", "Materials with previews, to drop from the Asset Browser"),
                ("tiles", "Tiles", "Seamless images, without materials"),
            ]
        ),
    ),
    filter_image=bpy.props.BoolProperty(default=True, options=TRANSIENT),
    filter_folder=bpy.props.BoolProperty(default=True, options=TRANSIENT),
    **setting_properties(_SETTINGS, MATERIAL_DEFAULTS, for_operator=True),
)
class TEXTON_OT_batch(JobOperator):
    """Make an asset or a tile of every photo and set in a folder, with the panel's settings"""

    bl_idname = "texton.batch"
    bl_label = "Convert Folder"
    bl_options = {"UNDO"}
    directory: str
    result: str
    _from_browser = False

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._take_from(context.scene.texton)
        if self.directory:
            return self.start(context)
        self._from_browser = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Any) -> None:
        """The panel hides these until it has a photo."""
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.row().prop(self, "result", expand=True)
        for name in _SHOWN:
            self.layout.prop(self, name)

    def execute(self, context: Any) -> set[str]:
        return self.start(context) if self._from_browser else super().execute(context)

    def steps(self, context: Any) -> Steps:
        if not self.directory:
            raise TextonError("No folder is chosen.")
        panel = context.scene.texton
        self._take_from(panel)
        settings = Settings.of(read_settings(self, _SETTINGS))
        unused = _unused(panel)
        if settings.projection == "surface":  # An asset has no mesh to grow on.
            settings, unused = replace(settings, projection="auto"), [*unused, "Projection"]
        folder = Path(os.path.normpath(folders.resolve_folder(self.directory)))
        self._log = Log()
        return _convert(folder, settings, self.result == "ASSETS", unused, self._log)

    def after(self, context: Any) -> None:
        if self._log.failed:
            self.report({"WARNING"}, f"{self._run.summary}. {self._log.failures()}")

    def _take_from(self, panel: Any) -> None:
        skipped = unasked(self, panel, ("estimate_maps", "finish"))
        for name in _SETTINGS:
            if not (self.properties.is_property_set(name) or name in skipped):
                setattr(self, name, getattr(panel, name))


def _convert(
    folder: Path, settings: Settings, as_assets: bool, unused: list[str], log: Log
) -> Steps:
    batch = yield Call(find_surfaces, (folder,))
    if unused:
        batch.notes.append(f"Not used for a folder: the panel's {', '.join(unused)}")
    return (yield from batch_steps(batch, settings, as_assets, log))


def _unused(panel: Any) -> list[str]:
    """The labels of what is set in the panel, and holds only for its own photo."""
    values, defaults = read_settings(panel, (*MARKED, "frames", "udim")), Settings()
    names = [name for name, value in values.items() if value != getattr(defaults, name)]
    names += [name for name in (*IMAGES, "other_photo", "other_model") if getattr(panel, name)]
    return [panel.bl_rna.properties[name].name for name in names]
