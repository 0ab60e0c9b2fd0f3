"""What all operators share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..core.errors import TextonError
from ..core.progress import Progress
from ..core.settings import Settings
from ..datablocks.inputs import Surface
from ..datablocks.references import all_or_nothing
from .properties import SETTINGS, read_settings


class TextonOperator(bpy.types.Operator):
    """Turns a refusal into a report, and leaves no new datablock behind it."""

    def act(self, context: Any) -> str:
        """Do the work, and return the line to report."""
        raise NotImplementedError

    def execute(self, context: Any) -> set[Any]:
        try:
            with all_or_nothing():
                summary = self.act(context)
        except TextonError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        except MemoryError:
            self.report({"ERROR"}, "There is not enough memory. Choose a smaller size.")
            return {"CANCELLED"}
        self.report({"INFO"}, summary)
        return {"FINISHED"}


def image_property() -> Any:
    return bpy.props.StringProperty(
        name="Photo",
        description="Name of the photo or stored model. If empty, the panel's photo and settings",
        options={"SKIP_SAVE"},
    )


def chosen_surface(operator: Any, context: Any) -> Surface:
    if operator.image:
        return Surface.named(operator.image)
    panel = context.scene.texton
    if (block := panel.photo or panel.model) is None:
        raise TextonError("No photo is chosen. Open one in the Texton panel.")
    return Surface.named(block.name)


def chosen_settings(operator: Any, context: Any) -> Settings:
    """The operator's own settings. Without an image, the panel's fill in for those not set."""
    own = [name for name in SETTINGS if hasattr(operator, name)]
    if operator.image:
        return Settings.of(read_settings(operator, own))
    given = [name for name in own if operator.properties.is_property_set(name)]
    return Settings.of(
        read_settings(context.scene.texton, SETTINGS) | read_settings(operator, given)
    )


@contextmanager
def cursor_progress(context: Any) -> Iterator[Progress]:
    manager = context.window_manager
    manager.progress_begin(0, 1)
    try:
        yield manager.progress_update
    finally:
        manager.progress_end()
