"""Presets, by Blender's own mechanism: small scripts in the user's presets folder."""

import bpy
from bl_operators.presets import AddPresetBase
from bl_ui.utils import PresetPanel

from ..core.pipeline.settings import MARKED
from ..operators.properties import SETTINGS

_FOLDER = "texton"
_OF_ONE_PHOTO = (*MARKED, "real_width", "seed", "folder")


class TEXTON_PT_presets(PresetPanel, bpy.types.Panel):
    """The menu of presets in the panel's header."""

    bl_label = "Texton Presets"
    preset_subdir = _FOLDER
    preset_operator = "script.execute_preset"
    preset_add_operator = "texton.add_preset"


class TEXTON_OT_add_preset(AddPresetBase, bpy.types.Operator):
    """Save the panel's settings under a name, or remove a preset"""

    bl_idname = "texton.add_preset"
    bl_label = "Add Texton Preset"
    preset_menu = "TEXTON_PT_presets"
    preset_subdir = _FOLDER
    preset_defines = ("panel = bpy.context.scene.texton",)
    preset_values = tuple(f"panel.{name}" for name in SETTINGS if name not in _OF_ONE_PHOTO)
