"""Give a small yard its materials as a new user would: a tile, a .blend, a render and a GLB."""

import sys
import tempfile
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


def build_yard() -> dict[str, Any]:
    """Primitives with their scale unapplied, by name."""
    add, yard = bpy.ops.mesh, {}
    for name, make, place, scale in [
        ("Ground", add.primitive_plane_add, (0, 0, 0), (20, 20, 1)),
        ("Wall", add.primitive_cube_add, (0, 3, 1.25), (4, 0.2, 1.25)),
        ("Pillar", add.primitive_cylinder_add, (2.2, 0.6, 1.5), (0.45, 0.45, 1.5)),
        (
            "Rock",
            lambda: add.primitive_ico_sphere_add(subdivisions=4),
            (-1.3, 0, 0.3),
            (0.9, 0.7, 0.6),
        ),
    ]:
        make()
        each = yard[name] = bpy.context.object
        each.name, each.location, each.scale = name, place, scale
    for vertex in yard["Rock"].data.vertices:
        vertex.co *= 1 + 0.3 * mathutils.noise.noise(1.3 * vertex.co)
    yard["Rock"].data.shade_smooth()
    return yard


def dress(photo: Path, targets: list[Any]) -> None:
    """Open Photo, then Make Material at the width that the panel starts with."""
    for each in bpy.context.scene.objects:
        each.select_set(each in targets)
    bpy.context.view_layer.objects.active = targets[0]
    bpy.ops.texton.open_photo(directory=str(photo.parent), files=[{"name": photo.name}])
    bpy.ops.texton.make_material(real_width=bpy.context.scene.texton.real_width)


def export_baked(targets: list[Any], path: Path) -> None:
    """Bake, then export for a game engine."""
    for each in bpy.context.scene.objects:
        each.select_set(each in targets)
    texton.register()
    try:
        bpy.ops.texton.bake()
    finally:
        texton.unregister()
    bpy.ops.export_scene.gltf(filepath=str(path), use_selection=True)


def sample_photos(folder: Path) -> list[Path]:
    """scikit-image's bricks, which are in perspective, and gravel: CC0, from CC0Textures."""
    greys = {"bricks": np.rot90(skimage.data.brick()), "gravel": skimage.data.gravel()}
    colors = {
        "bricks": ((0, 90, 200), (60, 150, 205), (25, 75, 195), (20, 55, 180)),
        "gravel": ((0, 128, 255), (20, 135, 235), (18, 122, 222), (15, 105, 200)),
    }
    for name, grey in greys.items():
        shades, *channels = colors[name]
        tinted = np.stack([np.interp(grey, shades, each) for each in channels], axis=2)
        Image.fromarray(tinted.astype(np.uint8)).save(folder / f"{name}.png")
    return [folder / f"{name}.png" for name in greys]


def main(photos: list[Path], folder: Path) -> None:
    staging.empty_scene()
    yard = build_yard()
    texton.register()
    try:
        if len(photos) == 1:
            dress(photos[0], list(yard.values()))
        else:
            dress(photos[0], [yard["Wall"], yard["Pillar"]])
            dress(photos[1], [yard["Ground"], yard["Rock"]])
    except RuntimeError as error:
        sys.exit(str(error).strip())
    finally:
        texton.unregister()

    staging.add_daylight()
    staging.add_camera((0.3, -7, 2.6), 77).lens = 38
    folder.mkdir(parents=True, exist_ok=True)
    tile = next(iter(yard["Wall"].active_material["texton"]["images"].values()))
    tile_path = folder / f"tile{Path(tile.filepath).suffix}"
    tile_path.write_bytes(tile.packed_file.data)
    bpy.ops.file.pack_all()
    staging.render(folder / "render.png", (960, 540), samples=8)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"))
    export_baked(list(yard.values()), folder / "yard.glb")
    print(
        f"Wrote {tile_path.name}, demo.blend, render.png and yard.glb to {folder.relative_to(ROOT)}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main([*map(Path, sys.argv[1:])] or sample_photos(Path(scratch)), ROOT / "out" / "demo")
