"""Models to and from files."""

from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.base.files import as_path, safe_name, writing
from ..core.io.sets.names import stem
from ..core.methods.endless.model import Model, model_to_bytes
from ..datablocks.images import folders
from ..datablocks.materials import models
from ..datablocks.materials.inputs import SurfaceInput, find_image_or_model
from ..worker.raw import StoredModel
from .base import TextonOperator
from .properties import overwrite_property, with_properties
from .requests import panel_request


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

    def invoke(self, context: Any, event: Any) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: Any) -> str:
        path = as_path(bpy.path.abspath(self.filepath))
        model = Model.load(path)
        text = models.store_model(StoredModel(model_to_bytes(model), "", model.method), path.name)
        context.scene.texton.photo, context.scene.texton.model = None, text
        return f"Imported '{text.name}'"


@with_properties(
    image=bpy.props.StringProperty(
        name="Photo",
        description="A photo or stored model. If empty, the panel's",
        options={"SKIP_SAVE", "HIDDEN"},
    ),
    overwrite=overwrite_property(),
    **_file_properties(),
)
class TEXTON_OT_export_model(TextonOperator):
    """Save the photo's model as a file, for other projects and the command line"""

    bl_idname = "texton.export_model"
    bl_label = "Export Model"
    image: str
    filepath: str
    overwrite: bool

    def invoke(self, context: Any, event: Any) -> set[str]:
        block = context.scene.texton.photo or context.scene.texton.model
        self.filepath = f"{safe_name(stem(block.name) if block else 'model')}.npz"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def act(self, context: Any) -> str:
        if self.image:
            surface = SurfaceInput.of(find_image_or_model(self.image))
        else:
            surface = panel_request(context.scene.texton).inputs.surface
        if surface.model is None:
            raise TextonError(f"'{surface.name}' has no model yet. Press Analyze Photo first.")
        photo = surface.maps[0][0].get() if surface.maps else None
        text = (photo and models.model_to_export(photo)) or surface.model.get()
        path = as_path(bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".npz"))
        if not self.overwrite:
            folders.refuse_existing([path])
        with writing() as draft_for:
            draft_for(path).write_bytes(models.read_model(text).data)
        return f"Wrote {path} from '{text.name}'"
