"""A small lit scene in the real bpy, for the demo and the pictures in the docs."""

import math
from pathlib import Path
from typing import Any

import bpy


def empty_scene() -> Any:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.cycles.use_denoising = False
    scene.view_settings.view_transform = "Standard"
    return scene


def add_daylight() -> None:
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(50), 0, math.radians(-50)))
    bpy.context.object.data.energy = 3.0
    world = bpy.context.scene.world = bpy.data.worlds.new("Sky")
    if bpy.app.version < (5, 0):
        world.use_nodes = True
    world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.4, 0.43, 0.5, 1)


def add_camera(location: tuple[float, float, float], tilt_degrees: float) -> Any:
    bpy.ops.object.camera_add(location=location, rotation=(math.radians(tilt_degrees), 0, 0))
    bpy.context.scene.camera = bpy.context.object
    return bpy.context.object.data


def repeat_material(target: Any, across: float, up: float) -> None:
    mapping = next(n for n in target.active_material.node_tree.nodes if n.type == "MAPPING")
    mapping.inputs["Scale"].default_value = (across, up, 1)


def render(path: Path, size: tuple[int, int], samples: int) -> None:
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.cycles.samples = samples
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
