"""Models to and from files."""

from pathlib import Path
from typing import Any

import bpy

from ..core.errors import TextonError
from ..core.files import as_path, safe_name
from ..core.model import Model
from ..datablocks import models
from .base import TextonOperator, chosen_surface, image_property
from .properties import with_properties


def _file_properties() -> dict[str, Any]:
    return {
        "filepath": bpy.props.StringProperty(
            name="File", description="The model file", subtype="FILE_PATH"
        ),
        "filter_glob": bpy.props.StringProperty(default="*.npz", options={"HIDDEN"}),
    }


@with_properties(**_file_properties())
class TEXTON_OT_import_model(TextonOperator):
    """Load a model file, to make its texture without the photo"""

    bl_idname = "texton.import_model"
    bl_label = "Import Model"
    bl_options = {"UNDO"}
    filepath: str

    def invoke(self, context: Any, event: Any) -> set[Any]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: Any) -> str:
        path = as_path(bpy.path.abspath(self.filepath))
        text = models.store_model(Model.load(path), path.name)
        context.scene.texton.photo, context.scene.texton.model = None, text
        return f"Imported '{text.name}'"


@with_properties(
    image=image_property(),
    overwrite=bpy.props.BoolProperty(
        name="Overwrite", description="Replace the file if it exists", options={"SKIP_SAVE"}
    ),
    **_file_properties(),
)
class TEXTON_OT_export_model(TextonOperator):
    """Save the photo's model as a file, for other projects and the command line"""

    bl_idname = "texton.export_model"
    bl_label = "Export Model"
    filepath: str
    overwrite: bool

    def invoke(self, context: Any, event: Any) -> set[Any]:
        block = context.scene.texton.photo or context.scene.texton.model
        self.filepath = f"{safe_name(Path(block.name).stem if block else 'model')}.npz"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Any) -> None:
        self.layout.prop(self, "overwrite")

    def act(self, context: Any) -> str:
        surface = chosen_surface(self, context)
        if surface.model is None:
            raise TextonError(f"'{surface.name}' has no model yet. Press Analyze Photo first.")
        path = as_path(bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".npz"))
        if path.exists() and not self.overwrite:
            raise TextonError(f"'{path.name}' exists. Turn on Overwrite, or choose another name.")
        models.load_model(surface.model.get())[0].save(path)
        return f"Wrote {path}"
