"""An object's mesh as a texture is grown on it: at rest, after its modifiers, and with UVs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import TextonError, concerning
from ...core.base.pixels import Array
from ...core.methods.surface.mesh import Mesh
from ...core.pipeline import udim
from ...core.pipeline.settings import Settings
from ..materials.assignment import MaterialTarget
from ..placement import rest_pose
from ..placement.anchors import Anchor
from ..placement.fitting import fit_of
from ..placement.meshes import Triangles, read_attribute, read_triangles, triangle_slots
from ..placement.placement import UV, MeshFit
from . import planning, scratch_scene, uv_maps
from .uv_layout import holds_a_bake

_MAP_NAME = "Surface"


@dataclass(frozen=True, eq=False)
class SurfacePlan:
    """What growing a texture on one slot's faces takes. Nothing has been changed yet."""

    target: MaterialTarget
    checksum: int
    mesh: Mesh
    fit: MeshFit
    tiles: tuple[int, ...]  # UDIM, or none.
    uvs: Array | None  # Of the UV map to add, if any.

    def check_unchanged(self) -> None:
        obj = self.target.get()
        if obj.mode != "OBJECT" or planning.checksum_of(obj) != self.checksum:
            raise TextonError(f"'{obj.name}' was edited meanwhile, so nothing was changed.")

    def add_uv_map(self) -> list[str]:
        """Returns notes for the artist."""
        if self.uvs is None:
            return []
        obj = self.target.get()
        notes = [f"Added a UV map to '{obj.name}'"]
        if obj.data.users - obj.data.use_fake_user > 1:
            obj.data = obj.data.copy()
            notes.append(f"'{obj.name}' now has a mesh of its own")
        is_own = uv_maps.render_map(obj.data) == _MAP_NAME
        name = _MAP_NAME if is_own else uv_maps.add_map(obj.data, self.uvs, _MAP_NAME)
        uv_maps.set_first_map(obj.data, self.uvs, name)
        return notes


def plan_surface(target: MaterialTarget, settings: Settings) -> SurfacePlan:
    """Read the mesh, and unwrap it if its UVs cannot hold an image. Refuses what cannot be done."""
    obj, uvs = target.get(), None
    _check_object(obj)
    strokes = _strokes(bpy.context.scene) if settings.grain_direction == "strokes" else []
    with concerning(obj.name), scratch_scene.scratch_copy(obj) as scratch:
        rest_pose.switch_off_posing(scratch)
        triangles = _triangles(scratch, target.slot)
        if (tiles := _tiles_of(triangles)) is None:
            uvs = _unwrap(scratch, target.slot, settings)
            triangles = _triangles(scratch, target.slot)
            if (tiles := _tiles_of(triangles)) is None:
                raise TextonError(_why_no_uvs(obj))
        shown, name = scratch_scene.evaluated(scratch), settings.blend_attribute
        blend = _blend(shown, name)[triangles.corners] if name else None
        fit = fit_of(shown, triangles, Anchor(), UV, true_size=False)
        # From the object's origin, since float32 would lose detail far out in the world.
        segments = np.reshape(strokes, (-1, 2, 3)) - np.array(shown.matrix_world.translation)
        mesh = replace(_mesh_of(shown, triangles, blend), strokes=segments)
    return SurfacePlan(target, planning.checksum_of(obj), mesh, fit, tiles, uvs)


def mesh_to_bake(plan: planning.BakePlan, assigned: Any) -> Mesh:
    """The faces that have a material, on the UV map that a bake will leave."""
    with planning.prepared(plan) as scratch:
        scratch.data.uv_layers.active.active_render = True
        rest_pose.switch_off_posing(scratch)
        shown = scratch_scene.evaluated(scratch)
        faces = read_attribute(shown.data.loop_triangles, "polygon_index", 1, np.int32)[:, 0]
        is_own = planning.faces_by_material(shown)[assigned][faces]
        return _mesh_of(shown, read_triangles(shown.data, shown.matrix_world, is_own), None)


def _mesh_of(shown: Any, triangles: Triangles, blend: Array | None) -> Mesh:
    assert triangles.uvs is not None
    # A mirroring scale turns the winding over, but not the side that Blender shades.
    order = slice(None, None, -1 if np.linalg.det(triangles.matrix) < 0 else 1)
    points = triangles.points.astype(np.float32)[:, order]
    blend, tangents = (
        None if each is None else each[:, order] for each in (blend, _tangents(shown, triangles))
    )
    return Mesh(points, triangles.uvs[:, order], blend, tangents)


def _tangents(shown: Any, triangles: Triangles) -> Array | None:
    """Blender's own for each corner, in the world. It gives none for a mesh with n-gons."""
    if read_attribute(shown.data.polygons, "loop_total", 1, np.int32).max() > 4:
        return None
    try:
        mesh = shown.to_mesh()
        mesh.calc_tangents(uvmap=uv_maps.render_map(mesh))
        tangents = read_attribute(mesh.loops, "tangent", 3, np.float32)
    finally:
        shown.to_mesh_clear()
    matrix = triangles.matrix / np.linalg.norm(triangles.matrix, 2)
    return np.asarray((tangents @ matrix.T.astype(np.float32))[triangles.corners])


def _check_object(obj: Any) -> None:
    if obj.type != "MESH":
        raise TextonError(f"Surface needs a mesh, and '{obj.name}' is none. Convert it first.")
    if obj.mode != "OBJECT":
        raise TextonError(f"Surface needs '{obj.name}' in Object Mode. Switch to that first.")
    if not (obj.is_editable and obj.data.is_editable):
        raise TextonError(f"'{obj.name}' is linked from another file. Make it local first.")


def _triangles(scratch: Any, slot: int | None) -> Triangles:
    shown = scratch_scene.evaluated(scratch)
    is_own = _is_in_slot(triangle_slots(shown.data), scratch, slot)
    triangles = read_triangles(shown.data, shown.matrix_world, is_own)
    if not np.isfinite(triangles.local).all():
        raise TextonError("Some vertices have no valid position. Delete them first.")
    if not triangles.areas.any():
        raise TextonError("No face with an area uses the material's slot, so nothing can grow.")
    return triangles


def _is_in_slot(indices: Array, obj: Any, slot: int | None) -> Array:
    """Blender shows the last slot on faces whose index is beyond it."""
    return np.asarray(indices.clip(0, max(len(obj.material_slots) - 1, 0)) == slot)


def _tiles_of(triangles: Triangles) -> tuple[int, ...] | None:
    """The UDIM tiles under the UVs, or none if they lie in 0..1. None if they cannot be used.

    Only islands that each lie in one tile count as UDIM. Other UVs beyond 0..1 are for repeating.
    """
    if (uvs := triangles.uvs) is None or not np.isfinite(uvs).all():
        return None
    if holds_a_bake(uvs, triangles.areas):
        return ()
    cells = np.floor(uvs.mean(axis=1))
    if cells.min() < 0 or (cells >= (udim.COLUMNS, udim.ROWS)).any() or not cells.any():
        return None
    numbers = udim.FIRST + cells.astype(np.intp) @ (1, udim.COLUMNS)
    tiles = tuple(np.unique(numbers).tolist())
    owns = (numbers == tile for tile in tiles)
    is_good = all(holds_a_bake(uvs[own] - cells[own, None], triangles.areas[own]) for own in owns)
    return tiles if is_good else None


def _unwrap(scratch: Any, slot: int | None, settings: Settings) -> Array:
    """Give the copy a new UV map to render with, in which other slots' faces keep their UVs."""
    mesh = scratch.data
    if len(mesh.uv_layers) >= uv_maps.MOST_MAPS:
        raise TextonError("It needs a new UV map and has no room for one. Remove one.")
    indices = read_attribute(mesh.polygons, "material_index", 1, np.int32)[:, 0]
    faces, uvs = _is_in_slot(indices, scratch, slot), uv_maps.uvs_of(mesh, uv_maps.render_map(mesh))
    if faces.any():
        gap = uv_maps.gap_for(settings.shape)
        uvs[uv_maps.corners_of(mesh, faces)] = uv_maps.unwrapped(scratch, faces, gap)
    uv_maps.set_first_map(mesh, uvs, uv_maps.add_map(mesh, uvs, _MAP_NAME))
    return uvs


def _why_no_uvs(obj: Any) -> str:
    kinds = scratch_scene.SUBDIVIDING
    if names := [n for n in rest_pose.other_modifiers(obj) if obj.modifiers[n].type not in kinds]:
        return f"Its UVs overlap or are lost after {', '.join(names)}. Apply the modifiers first."
    return "It could not be unwrapped without overlaps. Unwrap it by hand."


def _blend(shown: Any, name: str) -> Array:
    """For each face corner, its weight in a vertex group or the gray of a color attribute."""
    mesh = shown.data
    vertices = read_attribute(mesh.loops, "vertex_index", 1, np.int32)[:, 0]
    if (group := shown.vertex_groups.get(name)) is not None:
        index = group.index
        weights = [sum(g.weight for g in each.groups if g.group == index) for each in mesh.vertices]
        return np.array(weights, np.float32)[vertices]
    if (colors := mesh.color_attributes.get(name)) is None:
        raise TextonError(f"It has no vertex group or color attribute named '{name}'.")
    grays = read_attribute(colors.data, "color_srgb", 4, np.float32)[:, :3].mean(axis=1).clip(0, 1)
    return np.asarray(grays[vertices] if colors.domain == "POINT" else grays)


def _strokes(scene: Any) -> Sequence[Array]:
    """The (2 ends, 3) segments of the visible annotations that were drawn in the 3D view."""
    notes = scene.annotation if hasattr(scene, "annotation") else scene.grease_pencil
    layers = [each for each in notes.layers if not each.annotation_hide] if notes else []
    frames = (layer.active_frame or next(iter(layer.frames), None) for layer in layers)
    lines = [
        read_attribute(stroke.points, "co", 3, np.float32)
        for frame in filter(None, frames)
        for stroke in frame.strokes
        if getattr(stroke, "display_mode", "3DSPACE") == "3DSPACE"
    ]
    segments = [
        line[at : at + 2]
        for line in lines
        for at in np.flatnonzero(np.diff(line, axis=0).any(axis=1))
    ]
    if not segments:
        raise TextonError(
            "There are no annotation strokes to follow. Draw some on the object with the Annotate "
            "tool, with its Placement on Surface."
        )
    return segments
