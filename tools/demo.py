"""Give a small yard its materials as a new user would: a tile, a .blend, a render and a GLB."""

import math
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import mathutils.noise
import numpy as np
import skimage.data
import staging
from environment import ROOT
from PIL import Image

import texton

Vector = tuple[float, float, float]

# What an artist would set for each surface. Widths are in meters.
_SETTINGS: dict[str, dict[str, Any]] = {
    "bricks": {"real_width": 1.2},
    "gravel": {"real_width": 0.8},
    "grass": {"real_width": 0.7},
    "rock": {"real_width": 1.6, "projection": "SURFACE"},
}


def build_yard() -> dict[str, list[Any]]:
    """Primitives with their scale unapplied, by the surface that they are to get."""
    add = bpy.ops.mesh
    box, cylinder = add.primitive_cube_add, partial(add.primitive_cylinder_add, vertices=64)
    return {
        "bricks": [
            _added("Wall", box, (-0.5, 2.4, 1.3), (5.5, 0.2, 1.3)),
            _added("Planter", box, (-2.3, 1.3, 0.25), (1.5, 0.9, 0.25)),
            _added("Pillar", cylinder, (1.5, 0.7, 1.3), (0.36, 0.36, 1.3)),
        ],
        "gravel": [_added("Ground", add.primitive_plane_add, (0, 0, 0), (20, 20, 1))],
        "grass": [_added("Lawn", box, (-2.3, 1.3, 0.27), (1.38, 0.78, 0.25))],
        "rock": [_boulder("Rock", (-0.1, -0.8, 0.28), (0.62, 0.5, 0.48))],
    }


def _added(name: str, add: Callable[[], object], location: Vector, scale: Vector) -> Any:
    add()
    obj = bpy.context.object
    obj.name, obj.location, obj.scale = name, location, scale
    bpy.ops.object.shade_smooth_by_angle()
    return obj


def _boulder(name: str, location: Vector, scale: Vector) -> Any:
    obj = _added(
        name, partial(bpy.ops.mesh.primitive_ico_sphere_add, subdivisions=4), location, scale
    )
    for vertex in obj.data.vertices:
        vertex.co *= 1 + 0.3 * mathutils.noise.noise(1.3 * vertex.co)
    return obj


def select(objects: list[Any]) -> None:
    for each in bpy.context.scene.objects:
        each.select_set(each in objects)
    bpy.context.view_layer.objects.active = objects[0]


def make_material(photo: Path, objects: list[Any], **settings: Any) -> None:
    """Open Photo, then Make Material with the values that the panel starts with."""
    select(objects)
    panel = bpy.context.scene.texton
    bpy.ops.texton.open_photo(directory=str(photo.parent), files=[{"name": photo.name}])
    shown = {name: getattr(panel, name) for name in ("real_width", "estimate_maps", "finish")}
    bpy.ops.texton.make_material(**(shown | settings))


def sample_photos(folder: Path) -> dict[str, Path]:
    """scikit-image's gray bricks, which are in perspective, gravel and grass, tinted. All CC0."""
    data = skimage.data
    weathered = np.rot90(data.brick()) + 0.25 * (data.grass() - 120.0)
    # For each, the gray levels, and the colors that they become.
    samples = {
        "bricks": (weathered, (40, 100, 125, 200), ("#2e1a16", "#854a38", "#a06c50", "#b5ac9c")),
        "gravel": (data.gravel(), (0, 128, 255), ("#14120f", "#877a69", "#ebdec8")),
        "grass": (data.grass(), (0, 128, 255), ("#0a1405", "#4b6928", "#bec878")),
        "rock": (data.gravel(), (0, 128, 255), ("#0f0f12", "#73767d", "#dcdee1")),
    }
    for name, (gray, levels, colors) in samples.items():
        channels = np.array([list(bytes.fromhex(color[1:])) for color in colors]).T
        tinted = np.stack([np.interp(gray, levels, each) for each in channels], axis=2)
        Image.fromarray(tinted.astype(np.uint8)).save(folder / f"{name}.png")
    return {name: folder / f"{name}.png" for name in samples}


def add_evening_light() -> None:
    """A low sun from the side, which shows relief best."""
    staging.add_daylight()
    sun = bpy.context.object
    sun.rotation_euler = math.radians(64), 0, math.radians(72)
    sun.data.energy, sun.data.color = 6, (1, 0.9, 0.76)
    sky = bpy.context.scene.world.node_tree.nodes["Background"].inputs["Color"]
    sky.default_value = (0.3, 0.38, 0.55, 1)


def add_camera() -> None:
    staging.add_camera((1.3, -4.1, 1.45), 79).lens = 34
    scene = bpy.context.scene
    scene.camera.rotation_euler.z = math.radians(20)
    scene.view_settings.view_transform, scene.view_settings.look = (
        "AgX",
        "AgX - Medium High Contrast",
    )
    scene.cycles.use_denoising = True


def main(photos: dict[str, Path] | Path, folder: Path) -> None:
    """`photos` has one for each surface of the yard, or is one for all."""
    scene = staging.empty_scene()
    yard = build_yard()
    objects = [each for group in yard.values() for each in group]
    add_evening_light()
    add_camera()
    folder.mkdir(parents=True, exist_ok=True)
    texton.register()
    try:
        if isinstance(photos, Path):
            make_material(photos, [each for each in objects if each not in yard["rock"]])
            make_material(photos, yard["rock"], projection="SURFACE")
        else:
            for surface, group in yard.items():
                make_material(photos[surface], group, **_SETTINGS[surface])
            scene.texton.displace = True  # On the rock, which is active now.
        tile = yard["bricks"][0].active_material["texton"]["images"]["color"]
        tile_path = folder / f"tile{Path(tile.filepath).suffix}"
        tile_path.write_bytes(tile.packed_file.data)
        bpy.ops.file.pack_all()
        staging.render(folder / "render.png", (960, 540), samples=8)
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"))
        select(objects)
        bpy.ops.texton.bake()
    except RuntimeError as error:
        sys.exit(str(error).strip())
    finally:
        texton.unregister()
    bpy.ops.export_scene.gltf(filepath=str(folder / "yard.glb"), use_selection=True)
    names = f"{tile_path.name}, demo.blend, render.png and yard.glb"
    print(f"Wrote {names} to {folder.relative_to(ROOT)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        chosen = Path(sys.argv[1]) if sys.argv[1:] else sample_photos(Path(scratch))
        main(chosen, ROOT / "out" / "demo")
