"""Tiles drawn over the viewport, which changes no data at all.

One is the preview on the active object. The others are finished materials in Solid view, where
Blender lays an image by the bare UVs and knows nothing of a Mapping node or a projection.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..core.base.errors import TextonError
from ..core.color.encoding import to_linear
from ..datablocks.materials import materials
from ..datablocks.materials.assignment import MaterialTarget
from ..datablocks.nodes import mapping_node
from ..datablocks.placement import anchors, meshes, rules
from ..datablocks.placement.anchors import Anchor
from ..datablocks.placement.placement import Placement
from ..datablocks.placement.tile_coordinates import places_in_tile
from ..datablocks.references import Ref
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
  color = vec4(shown * (0.45 + 0.55 * abs(normalize(facing).z)), 1.0);
}
"""


@dataclass
class _Drawn:
    """The draw handler, and what it keeps from one redraw to the next."""

    handler: Any = None
    preview: Any = None
    texture: Any = None
    # By object and slot, each with a key to what it was made for.
    fits: dict[tuple[int, int], tuple[object, rules.MeasuredTarget]] = field(default_factory=dict)
    batches: dict[tuple[int, int], tuple[object, Any]] = field(default_factory=dict)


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
    changed = {
        each.id.original.session_uid for each in depsgraph.updates if each.is_updated_geometry
    }
    for known in (_drawn.fits, _drawn.batches):
        for key in [key for key in known if key[0] in changed]:
            del known[key]


def _draw() -> None:
    context = bpy.context
    tiles = {(each, slot): rest for each, slot, *rest in (*_finished(context), *_pending(context))}
    known, _drawn.batches = _drawn.batches, {}
    for (obj, slot), (placement, anchor, mapping, texture) in tiles.items():
        name, key = (obj.session_uid, slot), (placement, anchor, mapping.tobytes(), _shape(obj))
        if name not in known or known[name][0] != key:
            known[name] = key, _batch(context, obj, slot, placement, anchor, mapping)
        _drawn.batches[name] = known[name]
        if (batch := known[name][1]) is not None:
            _draw_batch(obj, batch, texture)


def _draw_batch(obj: Any, batch: Any, texture: Any) -> None:
    shader = _shader()
    shader.bind()
    shader.uniform_float("view", gpu.matrix.get_model_view_matrix() @ obj.matrix_world)
    shader.uniform_float("projection", gpu.matrix.get_projection_matrix())
    shader.uniform_sampler("tile", texture)
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(True)
    batch.draw(shader)
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("NONE")


def _shape(obj: Any) -> bytes:
    """Changes with an object's scale, and not when it moves or turns."""
    matrix = np.array(obj.matrix_world)[:3, :3]
    return (np.round(anchors.unscaled_axes(matrix) @ matrix, 4) + 0).tobytes()


def _finished(context: Any) -> Iterator[tuple[Any, ...]]:
    """Yield each material that Solid view misplaces.

    As (object, slot, placement, anchor, mapping matrix, texture).
    """
    shading = context.space_data.shading
    if (shading.type, shading.color_type) != ("SOLID", "TEXTURE") or shading.show_xray:
        return
    for obj in context.visible_objects:
        if obj.type != "MESH" or obj.mode != "OBJECT" or obj.display_type != "TEXTURED":
            continue
        for slot, material in enumerate(each.material for each in obj.material_slots):
            if not (materials.is_texton(material) and materials.is_current(material)):
                continue
            placement, image = materials.placement_of(material), _active_image(material)
            is_placed = (
                placement.width or placement.is_projected or placement.turn or any(placement.offset)
            )
            if is_placed and image and image.source == "FILE" and image.size[0]:
                anchor = materials.built_in_anchor(material) or anchors.anchor_of(obj)
                mapping = mapping_node.mapping_matrix(placement, material)
                yield obj, slot, placement, anchor, mapping, gpu.texture.from_image(image)


def _active_image(material: Any) -> Any:
    own = next(iter(materials.images_of(material).values()), None)
    return getattr(material.node_tree.nodes.active, "image", None) or own


def _pending(context: Any) -> Iterator[tuple[Any, ...]]:
    """Yield the preview in the form of `_finished`, placed as Make Material would place it."""
    preview, obj = previews.state.preview, context.active_object
    if preview is None or preview.whole is None or not _is_shown(context, obj):
        return
    try:
        request = panel_request(context.scene.texton)
    except TextonError:
        return
    if _drawn.preview is not preview:
        values = to_linear(preview.whole.astype(np.float32) / np.float32(255)).ravel()
        data = gpu.types.Buffer("FLOAT", len(values), values)
        _drawn.preview = preview
        _drawn.texture = gpu.types.GPUTexture(
            preview.whole.shape[1::-1], format="RGBA16F", data=data
        )
    slot, settings = obj.active_material_index, request.settings
    name = (obj.session_uid, slot)
    key = (obj.matrix_world.copy(), request.is_true_size, settings.projection, settings.udim)
    if name not in _drawn.fits or _drawn.fits[name][0] != key:
        _drawn.fits = {name: (key, rules.measure([MaterialTarget(Ref.to(obj), slot)], request)[0])}
    material, measured = obj.active_material, _drawn.fits[name][1]
    earlier = material if materials.is_from(material, request.inputs) else None
    placement = rules.placement_for(request, preview.choice, measured.fit, earlier)
    keeps_scale = earlier and materials.placement_of(earlier).width == placement.width
    mapping = mapping_node.mapping_matrix(placement, earlier if keeps_scale else None)
    yield obj, slot, placement, measured.anchor, mapping, _drawn.texture


def _is_shown(context: Any, obj: Any) -> bool:
    """Only while the artist is at the panel, with changes that have not been made yet."""
    if obj is None or not previews.is_pending_on(obj):
        return False
    at_panel = any(
        region.type == "UI" and region.width > 1 and region.active_panel_category == CATEGORY
        for area in context.screen.areas
        for region in area.regions
    )
    is_plain_mesh = obj.type == "MESH" and obj.mode == "OBJECT" and obj.visible_get()
    if not (at_panel and is_plain_mesh and context.scene.texton.live_preview):
        return False
    return len(obj.evaluated_get(context.evaluated_depsgraph_get()).data.polygons) <= _MOST_FACES


def _batch(
    context: Any, obj: Any, slot: int, placement: Placement, anchor: Anchor | None, mapping: Any
) -> Any:
    mesh = obj.evaluated_get(context.evaluated_depsgraph_get()).data
    if not 0 < len(mesh.polygons) <= _MOST_FACES:
        return None
    chosen = meshes.triangle_slots(mesh) == slot
    triangles = at_rest = meshes.read_triangles(mesh, obj.matrix_world, chosen)
    if not len(triangles.local):
        return None
    places = np.empty((len(mesh.loops), 2))
    if placement.fit.is_deforming:
        at_rest = meshes.read_triangles(mesh, obj.matrix_world, chosen, at_rest=True)
    places[at_rest.corners] = places_in_tile(at_rest, placement, anchor, mapping)
    normals = meshes.read_attribute(mesh.corner_normals, "vector", 3, np.float32)[triangles.corners]
    # The shader's matrix holds the object's scale, which normals must take inversely.
    normals = normals @ np.linalg.pinv(triangles.matrix.T @ triangles.matrix)
    content = {"position": triangles.local, "normal": normals, "uv": places[triangles.corners]}
    flat = {
        name: np.ascontiguousarray(values.reshape(-1, values.shape[-1]), np.float32)
        for name, values in content.items()
    }
    return batch_for_shader(_shader(), "TRIS", flat)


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
