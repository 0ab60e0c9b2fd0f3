"""What Hide Repeats and the projections cost to render, against the same maps linked straight."""

import multiprocessing
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import Any

import skimage.data
from measure import ms, row
from PIL import Image

# The most that a sample may cost on each shape, over a plain material's.
_LIMITS = {"plane": 1.8, "wall": 2.2, "rock": 2.6}
_SURFACES = {
    "noise": ("grass", "SPOT"),
    "stones": ("gravel", "QUILT"),
    "bricks": ("brick", "QUILT"),
}
_PHOTO_WIDTH = 0.5  # In meters, so that about five tiles lie across the view.
_SIDE, _SAMPLES, _ROUNDS = 256, 16, 5
_EEVEE_SAMPLES = 4


def _add_shape(shape: str) -> Any:
    """An object that fills the view, under one sun. Each has UVs for the plain material."""
    import bpy
    import staging

    scene = staging.empty_scene()
    scene.cycles.use_adaptive_sampling = False
    scene.render.resolution_x = scene.render.resolution_y = _SIDE
    bpy.ops.object.light_add(type="SUN", rotation=(0.9, 0, 0.5))
    place, tilt = ((0, 0, 7), 0) if shape == "plane" else ((0, -7, 0), 90)
    staging.add_camera(place, tilt)
    if shape == "plane":
        bpy.ops.mesh.primitive_plane_add(size=6)
    elif shape == "wall":
        bpy.ops.mesh.primitive_cube_add()
        bpy.context.object.scale = (3, 0.2, 3)
    else:
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, radius=3.3)
        bpy.ops.object.shade_smooth()
    return bpy.context.object


def _make_material(target: Any, surface: str) -> Any:
    """With five maps: color, and the estimated normal, roughness, height and occlusion."""
    import bpy

    import texton

    name, method = _SURFACES[surface]
    texton.register()
    try:
        with tempfile.TemporaryDirectory() as folder:
            gray = Image.fromarray(getattr(skimage.data, name)())
            tints = [gray.point(lambda value, gain=gain: value * gain) for gain in (1, 0.8, 0.6)]
            Image.merge("RGB", tints).save(path := Path(folder, f"{name}.png"))
            bpy.ops.texton.make_material(
                image=bpy.data.images.load(str(path)).name,
                method=method,
                estimate_maps=True,
                no_repeat="ON",
                real_width=_PHOTO_WIDTH,
            )
    finally:
        texton.unregister()
    return target.active_material


def _plain_material(target: Any, original: Any) -> Any:
    """The same images linked straight to the shader, without bump, at about the same size."""
    import bpy

    from texton.datablocks.nodes.graph import Graph

    material = original.copy()
    material.node_tree.nodes.clear()
    add = partial(Graph(material.node_tree).add, at=(0, 0))
    area = sum(face.area for face in target.data.polygons) * max(target.scale) ** 2
    tiles = area**0.5 / (2 * _PHOTO_WIDTH)
    uvs = {"Vector": add("TexCoord").outputs["UV"], "Scale": (tiles,) * 3}
    place = {"Vector": add("Mapping", inputs=uvs).outputs[0]}
    maps = {
        role: add("TexImage", inputs=place, image=bpy.data.images[image.name]).outputs["Color"]
        for role, image in original["texton"]["images"].items()
    }
    normal = add("NormalMap", inputs={"Color": maps["normal_gl"]}).outputs[0]
    inputs = {"Base Color": maps["color"], "Roughness": maps["roughness"], "Normal": normal}
    add("OutputMaterial", inputs={0: add("BsdfPrincipled", inputs=inputs).outputs[0]})
    return material


def _seconds(clock: Callable[[], float]) -> float:
    import bpy

    start = clock()
    bpy.ops.render.render()
    return clock() - start


def cycles_seconds(shape: str, surface: str) -> list[float]:
    """Processor time for one more sample of the picture: of Texton's material, and the plain."""
    import bpy

    target = _add_shape(shape)
    ours = _make_material(target, surface)
    times: dict[Any, list[float]] = {ours: [], _plain_material(target, ours): []}

    def clock() -> float:  # Cycles' own threads, without this one, which prepares the scene.
        return time.process_time() - time.thread_time()

    for _ in range(_ROUNDS):
        for material, found in times.items():
            target.active_material, totals = material, []
            for samples in (1, 1 + _SAMPLES):
                bpy.context.scene.cycles.samples = samples
                totals.append(_seconds(clock))
            found.append((totals[1] - totals[0]) / _SAMPLES)
    return [statistics.median(each) for each in times.values()]


def eevee_seconds(shape: str, surface: str) -> list[list[float]]:
    """The first frame, which compiles the shader, and a later one. Texton's, then the plain."""
    import bpy

    target, scene = _add_shape(shape), bpy.context.scene
    scene.render.engine = "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"
    scene.eevee.taa_render_samples = _EEVEE_SAMPLES
    bpy.context.preferences.system.anisotropic_filter = "FILTER_0"  # It takes minutes in software.
    _seconds(time.perf_counter)  # EEVEE compiles its own shaders.
    ours, times = _make_material(target, surface), []
    for material in (ours, _plain_material(target, ours)):
        target.active_material = material
        first, *later = (_seconds(time.perf_counter) for _ in range(3))
        times.append([first, min(later)])
    return times


def _in_new_process(function: Callable[..., Any], *arguments: str) -> Any:
    """Blender prints much, and ends the process where EEVEE finds no EGL."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, initializer=_silence) as pool:
        return pool.submit(function, *arguments).result()


def _silence() -> None:
    os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"  # Or no first frame would be one.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def run() -> None:
    for shape, limit in _LIMITS.items():
        for surface in _SURFACES:
            ours, plain = _in_new_process(cycles_seconds, shape, surface)
            label = f"Cycles, {surface} on a {shape}: time per sample over plain"
            row(label, ours / plain, ms(ours, plain), most=limit)
    for shape in _LIMITS:
        try:
            frames = _in_new_process(eevee_seconds, shape, "stones")
        except BrokenProcessPool:
            print("  EEVEE does not run here. It needs a GPU, or Mesa's EGL.")
            return
        for name, ours, plain in zip(("first frame", "later frames"), *frames, strict=True):
            row(f"EEVEE, stones on a {shape}: {name} over plain", ours / plain, ms(ours, plain))
