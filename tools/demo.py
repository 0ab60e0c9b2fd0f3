"""Run the add-on's operators on a photo, and write a tile, a .blend and a Cycles render."""

import sys
from pathlib import Path

import bpy
import skimage.data
import staging
from environment import ROOT

import texton


def main(photo_path: Path, folder: Path) -> None:
    staging.empty_scene()
    texton.register()
    try:
        photo = bpy.data.images.load(str(photo_path))
        bpy.ops.mesh.primitive_plane_add(size=24, location=(0, 8, 0))
        ground = bpy.context.object
        bpy.ops.texton.make_material(image=photo.name)
        staging.repeat_material(ground, 4, 4)
        bpy.ops.mesh.primitive_uv_sphere_add(segments=64, ring_count=32, location=(0, 0, 1))
        bpy.ops.object.shade_smooth()
        bpy.ops.texton.make_material(image=photo.name, width=2048, height=1024, seed=1)
        staging.repeat_material(bpy.context.object, 1, 1)
    except RuntimeError as error:
        sys.exit(str(error).strip())
    finally:
        texton.unregister()

    staging.add_daylight()
    staging.add_camera((0, -7, 4.2), 64)
    folder.mkdir(parents=True, exist_ok=True)
    tile = ground.active_material.node_tree.nodes.active.image
    tile_path = folder / f"tile{Path(tile.filepath).suffix}"
    tile_path.write_bytes(tile.packed_file.data)
    photo.pack()
    staging.render(folder / "render.png", (800, 450), samples=8)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"))
    print(f"Wrote {tile_path.name}, demo.blend and render.png to {folder.relative_to(ROOT)}")


if __name__ == "__main__":
    gravel = Path(skimage.data.__file__).with_name("gravel.png")  # CC0, from CC0Textures.
    main(Path(sys.argv[1]) if sys.argv[1:] else gravel, ROOT / "out" / "demo")
