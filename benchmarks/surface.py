"""Growing five maps of 2048² on 100,000 triangles, against a tile and Bake, in processor time."""

import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import skimage.data
from measure import row
from PIL import Image

_SURFACES = {"noise": ("grass", "SPOT"), "stones": ("gravel", "QUILT")}
_SIDE = 2048


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _measure(surface: str) -> dict[str, float]:
    """In a process of its own, whose peak memory is that of the largest mesh, Blender included."""
    import bpy
    import staging

    import texton

    staging.empty_scene()
    texton.register()
    name, method = _SURFACES[surface]
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(getattr(skimage.data, name)()).convert("RGB").save(f"{folder}/photo.png")
        bpy.data.images.load(f"{folder}/photo.png").pack()

    def make(projection: str, side: int = _SIDE) -> float:
        settings = {"method": method, "estimate_maps": True, "real_width": 1.0}
        settings |= {"width": side, "height": side, "projection": projection, "no_repeat": "OFF"}
        return _seconds(lambda: bpy.ops.texton.make_material(image="photo.png", **settings))

    def add_ball(segments: int) -> None:
        """Of segments² triangles."""
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
        bpy.ops.mesh.primitive_uv_sphere_add(segments=segments // 8, ring_count=segments // 16)
        bpy.context.object.modifiers.new("Subdivision", "SUBSURF").levels = 3
        bpy.ops.object.convert(target="MESH")

    add_ball(320)
    make("TRIPLANAR")  # Analyzes the photo, so that no timed job does.
    make("SURFACE", 512)  # Loads the kernels. A smaller image would keep no shapes to cut.
    found = {"surface": make("SURFACE")}
    add_ball(1008)
    found["dense"] = make("SURFACE")
    if (status := Path("/proc/self/status")).exists():
        found["bytes"] = 1024.0 * int(re.findall(r"VmHWM:\s+(\d+)", status.read_text())[0])
    add_ball(320)
    found["tile"] = make("TRIPLANAR")
    size = {"width": _SIDE, "height": _SIDE}
    found["bake"] = _seconds(lambda: bpy.ops.texton.bake(bake_layout="UNIQUE", **size))
    texton.unregister()
    return found


def run() -> None:
    for surface in _SURFACES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            found = pool.submit(_measure, surface).result()
        for what, first, second, most in [
            ("over a flat tile", "surface", "tile", 4),
            ("over Bake", "surface", "bake", 1),
            ("ten times the triangles, over that", "dense", "surface", 4),
        ]:
            detail = f"{found[first]:.1f} s / {found[second]:.1f} s"
            row(f"{surface}: {what}", found[first] / found[second], detail, most=most)
        row(f"{surface}: peak memory in GB", found.get("bytes", float("nan")) / 2**30, most=2)
