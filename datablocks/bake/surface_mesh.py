"""An object's mesh as a texture is grown on it: at rest, after its modifiers, and with UVs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import TextonError, concerning
from ...core.base.pixels import Array
from ...core.methods.surface.geometry import unit
from ...core.methods.surface.mesh import Mesh
from ...core.methods.surface.tangents import corner_tangents
from ...core.pipeline import udim
from ...core.pipeline.settings import Settings
from ..materials.assignment import MaterialTarget
from ..placement import rest_pose
from ..placement.anchors import Anchor
from ..placement.fitting import fit_of
from ..placement.meshes import Triangles, read_attribute, read_triangles, triangle_slots
from ..placement.placement import UV, MeshFit
from . import modifiers, planning, scratch_scene, uv_maps
from .uv_layout import holds_a_bake

_MAP_NAME = "Surface"
_COPYING = ("MIRROR", "ARRAY", "SOLIDIFY")


@dataclass(frozen=True, eq=False)
class SurfacePlan:
    """What growing a texture on one slot's faces takes. Nothing has been changed yet."""

    target: MaterialTarget
    checksum: int
    mesh: Mesh
    fit: MeshFit
    tiles: tuple[int, ...]  # UDIM, or none.
    uvs: Array | None  # Of the UV map to add, if any.
    copying: tuple[str, ...]  # The names of the modifiers whose faces repeat the texture.
    applied: tuple[str, ...]  # The names of those that go into the mesh.

    def check_unchanged(self) -> None:
        obj = self.target.get()
        if obj.mode != "OBJECT" or planning.checksum_of(obj) != self.checksum:
            raise TextonError(f"'{obj.name}' was edited meanwhile, so nothing was changed.")

    def apply(self) -> list[str]:
        """Give the object the UVs that the images lie on. Returns notes for the artist."""
        obj, notes = self.target.get(), []
        if self.copying:
            notes.append(
                f"The faces from {', '.join(self.copying)} repeat the texture; to give them their "
                "own, apply the modifiers first"
            )
        if self.applied:
            notes.append(modifiers.apply_to_object(obj, self.applied, _MAP_NAME))
        if self.uvs is None:
            return notes
        notes.append(f"Added a UV map to '{obj.name}'")
        if obj.data.users - obj.data.use_fake_user > 1:
            obj.data = obj.data.copy()
            notes.append(f"'{obj.name}' now has a mesh of its own")
        is_own = uv_maps.render_map(obj.data) == _MAP_NAME
        name = _MAP_NAME if is_own else uv_maps.add_map(obj.data, self.uvs, _MAP_NAME)
        uv_maps.set_first_map(obj.data, self.uvs, name)
        return notes


def plan_surface(target: MaterialTarget, settings: Settings) -> SurfacePlan:
    """Read the mesh, and unwrap it if its UVs cannot hold an image. Refuses what cannot be done.

    As in Bake, modifiers that spoil every UV map are applied, and as few as possible.
    """
    obj = target.get()
    _check_object(obj)
    strokes = _strokes(bpy.context.scene) if settings.grain_direction == "strokes" else []
    with concerning(obj.name):
        for names in modifiers.stages(obj):
            with scratch_scene.scratch_copy(obj) as scratch:
                if names and not _may_apply(scratch, names):
                    break
                if names:
                    mesh = modifiers.applied_mesh(scratch, obj, names)
                    modifiers.replace_mesh(scratch, mesh, names)
                if plan := _plan_for(scratch, target, settings, strokes):
                    return replace(plan, applied=names)
        raise TextonError(_why_no_uvs(obj))


def _may_apply(scratch: Any, names: Sequence[str]) -> bool:
    """Whether that would freeze no animation, and lose no shape key or instance."""
    if scratch.data.shape_keys or scratch_scene.instanced_materials(scratch):
        return False
    return not any(rest_pose.is_posing(scratch.modifiers[name]) for name in names)


def _plan_for(
    scratch: Any, target: MaterialTarget, settings: Settings, strokes: Sequence[Array]
) -> SurfacePlan | None:
    """None if no UV map can hold an image after the modifiers that the copy has left."""
    rest_pose.switch_off_posing(scratch)
    triangles, uvs, copying = _triangles(scratch, target.slot), None, []
    if (tiles := _tiles_of(triangles)) is None and (copying := _switch_off_copying(scratch)):
        tiles = _tiles_of(triangles := _triangles(scratch, target.slot))
    if tiles is None:
        uvs = _unwrap(scratch, target.slot, settings)
        tiles = _tiles_of(triangles := _triangles(scratch, target.slot))
    if tiles is None:
        return None
    shown, name = scratch_scene.evaluated(scratch), settings.blend_attribute
    blend = _blend(shown, name)[triangles.corners] if name else None
    fit = fit_of(shown, triangles, Anchor(), UV, true_size=False)
    # From the object's origin, since float32 would lose detail far out in the world.
    segments = np.reshape(strokes, (-1, 2, 3)) - np.array(shown.matrix_world.translation)
    mesh = replace(_mesh_of(shown, triangles, blend), strokes=segments)
    checksum = planning.checksum_of(target.get())
    return SurfacePlan(target, checksum, mesh, fit, tiles, uvs, tuple(copying), ())


def _switch_off_copying(scratch: Any) -> list[str]:
    """Leave out the modifiers that add copies of faces with the same UVs. Returns their names."""
    changes = ("offset_u", "offset_v", "use_mirror_u", "use_mirror_v", "start_cap", "end_cap")
    copying = [
        each
        for each in scratch.modifiers
        if each.show_viewport
        and each.type in _COPYING
        and not any(getattr(each, name, None) for name in changes)
    ]
    for each in copying:
        each.show_viewport = False
    return [each.name for each in copying]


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
    blend = None if blend is None else blend[:, order]
    forward = min(unit(triangles.matrix.T[1:]), key=lambda axis: abs(axis[2]))  # Its Y or its Z.
    tangents = _tangents(shown, triangles)[:, order]
    return Mesh(points, triangles.uvs[:, order], blend, tangents, forward=tuple(forward.tolist()))


def _tangents(shown: Any, triangles: Triangles) -> Array:
    """Those of a render for each corner, in the world."""
    assert triangles.uvs is not None
    normals = read_attribute(shown.data.corner_normals, "vector", 3, np.float32)[triangles.corners]
    tangents = corner_tangents(triangles.local, triangles.uvs, normals).reshape(-1, 3)
    return unit(tangents @ triangles.matrix.T.astype(np.float32)).reshape(-1, 3, 3)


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
