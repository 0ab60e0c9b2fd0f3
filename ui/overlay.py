"""The preview on the object. It is drawn over the viewport, so it changes no data at all."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..core.errors import TextonError
from ..core.pixels import Array
from ..core.settings import Settings
from ..datablocks import materials, objects, wiring
from ..datablocks.objects import read_attribute
from ..operators.requests import panel_request
from . import previews
from .panels import CATEGORY

_MOST_FACES = 500_000  # Reading more would stall the interface.

_VERTEX = """
void main() {
  place = uv;
  facing = (view * vec4(normal, 0.0)).xyz;  // Metal cannot cut a matrix down to size.
  gl_Position = projection * view * vec4(position, 1.0);
  gl_Position.z -= 2e-5 * gl_Position.w;  // In front of the object's own surface.
}
"""
_FRAGMENT = """
void main() {
  vec3 shown = textureGrad(tile, fract(place), dFdx(place), dFdy(place)).rgb;
  color = vec4(pow(shown, vec3(2.2)) * (0.45 + 0.55 * abs(normalize(facing).z)), 1.0);
}
"""


@dataclass
class _Drawn:
    handler: Any = None
    preview: Any = None
    texture: Any = None
    mesh_key: object = None
    batch: Any = None


_drawn = _Drawn()


def register() -> None:
    if bpy.app.background:  # Nothing is drawn, and bpy 4 would crash at exit on the handler.
        return
    _drawn.handler = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")
    bpy.app.handlers.depsgraph_update_post.append(_forget_changed_mesh)


def unregister() -> None:
    if _drawn.handler is None:
        return
    bpy.app.handlers.depsgraph_update_post.remove(_forget_changed_mesh)
    bpy.types.SpaceView3D.draw_handler_remove(_drawn.handler, "WINDOW")
    vars(_drawn).update(vars(_Drawn()))
    _shader.cache_clear()


@bpy.app.handlers.persistent
def _forget_changed_mesh(_scene: Any, depsgraph: Any) -> None:
    if _drawn.batch is not None and any(each.is_updated_geometry for each in depsgraph.updates):
        _drawn.mesh_key = _drawn.batch = None


def _draw() -> None:
    context, preview = bpy.context, previews.state.preview
    target = context.active_object
    if preview is None or preview.whole is None or not _is_shown(context, target):
        return
    try:
        settings = panel_request(context.scene.texton).settings
    except TextonError:
        return
    if _drawn.preview is not preview:
        values = preview.whole.astype(np.float32).ravel() / np.float32(255)
        data = gpu.types.Buffer("FLOAT", len(values), values)
        _drawn.preview = preview
        _drawn.texture = gpu.types.GPUTexture(
            preview.whole.shape[1::-1], format="RGBA16F", data=data
        )
    key = (target.session_uid, target.active_material_index, *_placement(target, settings))
    if _drawn.mesh_key != key:
        _drawn.mesh_key, _drawn.batch = key, _batch(context, target, *key[2:])
    if _drawn.batch is None:
        return
    shader = _shader()
    shader.bind()
    shader.uniform_float("view", gpu.matrix.get_model_view_matrix() @ target.matrix_world)
    shader.uniform_float("projection", gpu.matrix.get_projection_matrix())
    shader.uniform_sampler("tile", _drawn.texture)
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(True)
    _drawn.batch.draw(shader)
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("NONE")


def _is_shown(context: Any, target: Any) -> bool:
    """Only while the artist is at the panel, with changes that have not been made yet."""
    if target is None or not previews.is_pending_on(target):
        return False
    at_panel = any(
        region.type == "UI" and region.width > 1 and region.active_panel_category == CATEGORY
        for area in context.screen.areas
        for region in area.regions
    )
    is_plain_mesh = target.type == "MESH" and target.mode == "OBJECT" and target.visible_get()
    return bool(at_panel and is_plain_mesh and context.scene.texton.live_preview)


def _placement(target: Any, settings: Settings) -> tuple[bool, tuple[float, ...]]:
    """Whether the material will be triplanar, and its Mapping node's scale."""
    look = objects.look_for(settings, False, objects.has_uvs(target), objects.size_of(target))
    material = target.active_material
    mapping = wiring.mapping_of(material) if materials.is_texton(material) else None
    return look.triplanar, tuple(mapping.inputs["Scale"].default_value) if mapping else look.scale


def _batch(context: Any, target: Any, triplanar: Any, scale: Any) -> Any:
    mesh = target.evaluated_get(context.evaluated_depsgraph_get()).data
    if not 0 < len(mesh.polygons) <= _MOST_FACES:
        return None
    slots = read_attribute(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0]
    corners = objects.triangle_corners(mesh)[slots == target.active_material_index]
    vertices = read_attribute(mesh.loops, "vertex_index", 1, np.int32)[corners, 0]
    positions = read_attribute(mesh.vertices, "co", 3, np.float32)[vertices]
    normals = read_attribute(mesh.corner_normals, "vector", 3, np.float32)[corners]
    if triplanar or not mesh.uv_layers:
        uvs = _box_projection(positions * np.array(scale, np.float32), normals.sum(axis=1))
    else:
        uvs = objects.corner_uvs(mesh)[corners] * np.array(scale[:2], np.float32)
    if not len(corners):
        return None
    content = {"position": positions, "normal": normals, "uv": uvs}
    flat = {name: values.reshape(-1, values.shape[-1]) for name, values in content.items()}
    return batch_for_shader(_shader(), "TRIS", flat)


def _box_projection(positions: Array, facing: Array) -> Array:
    """Each triangle's UVs on the side of a box that it faces, laid out as Blender lays them."""
    side = np.abs(facing).argmax(axis=1)
    uvs = np.take_along_axis(positions, np.array([(1, 2), (0, 2), (1, 0)])[side][:, None], axis=2)
    mirrored = (facing * (-1, 1, 1))[np.arange(len(side)), side] > 0
    uvs[mirrored, :, 0] *= -1
    return uvs


@cache
def _shader() -> Any:
    passed = gpu.types.GPUStageInterfaceInfo("texton_preview")
    passed.smooth("VEC2", "place")
    passed.smooth("VEC3", "facing")
    info = gpu.types.GPUShaderCreateInfo()
    for slot, (kind, name) in enumerate([("VEC3", "position"), ("VEC3", "normal"), ("VEC2", "uv")]):
        info.vertex_in(slot, kind, name)
    info.push_constant("MAT4", "view")
    info.push_constant("MAT4", "projection")
    info.sampler(0, "FLOAT_2D", "tile")
    info.vertex_out(passed)
    info.fragment_out(0, "VEC4", "color")
    info.vertex_source(_VERTEX)
    info.fragment_source(_FRAGMENT)
    return gpu.shader.create_from_info(info)
