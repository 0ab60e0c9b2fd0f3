import pickle
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
import staging
from blender import reopen, upstream, use_eevee
from samples import grain, needs_shared, read_image, shared_photos, two_tone
from scipy.spatial import KDTree

from texton.core import periodic_component
from texton.core.color.encoding import to_linear
from texton.core.finish.hide_repeats.blending import blend_statistics
from texton.core.finish.hide_repeats.cuts import Shapes
from texton.core.io.codecs.exr import encode_exr
from texton.core.io.codecs.png import encode_png
from texton.core.maps.map import Map, MapFormat, Role
from texton.datablocks.images.result_images import packed_image
from texton.datablocks.nodes.graph import Graph
from texton.datablocks.nodes.sampling.sampler import Sampler
from texton.datablocks.nodes.sampling.sources import Layer, sources_for
from texton.datablocks.nodes.sampling.space import space_group

both = pytest.mark.parametrize("no_repeat", [False, True], ids=["plain", "no_repeat"])
projections = pytest.mark.parametrize("triplanar", [False, True], ids=["uv", "triplanar"])


def stored(pixels, role=Role.OTHER, depth=16):
    """A tile's image and statistics, as a sampler takes them."""
    tile = Map(MapFormat("tile", role, pixels.shape[2], depth), pixels.astype(np.float32))
    file = (encode_exr(tile), ".exr") if depth == 32 else (encode_png(tile, depth), ".png")
    return packed_image("tile", tile.format, *file), pickle.loads(
        pickle.dumps(blend_statistics(tile))
    )


def cuts_for(pixels):
    form = MapFormat("tile", Role.COLOR, pixels.shape[2], 8)
    return Shapes.of([Map(form, pixels.astype(np.float32))], ()).cuts


class Stage:
    """A material on the active object, and a camera that sees 2 units of it from above."""

    def __init__(self, folder, *, triplanar=False, no_repeat=True, tiles=8, cuts=None):
        self.path = folder / "render.exr"
        material = bpy.context.object.active_material = bpy.data.materials.new("Surface")
        if bpy.app.version < (5, 0):
            material.use_nodes = True
        material.node_tree.nodes.clear()
        self.graph = Graph(material.node_tree)
        self.space, place = None, self.graph.add("TexCoord", (0, 0)).outputs["UV"]
        if triplanar:
            group = space_group(is_true_size=False, is_deforming=False)
            self.space = self.graph.add("Group", (0, 0), node_tree=group)
            place = self.space.outputs["Position"]
        self.sampler, self.no_repeat, self.cuts = None, no_repeat, cuts
        scale = (tiles / 2 if triplanar else tiles,) * 3
        self.mapping = self.graph.add("Mapping", (0, 0), {"Vector": place, "Scale": scale})
        self.output = self.graph.add("OutputMaterial", (0, 0))
        camera = staging.add_camera((0, 0, 5), 0)
        camera.type, camera.ortho_scale = "ORTHO", 2
        bpy.context.view_layer.objects.active = next(
            each for each in bpy.data.objects if each.active_material == material
        )

    def color(self, image, statistics):
        source = self._source(image, statistics, Role.OTHER)
        return self.sampler.color(source)

    def normal(self, image, statistics, directx):
        source = self._source(image, statistics, Role.NORMAL_DX if directx else Role.NORMAL_GL)
        return self.sampler.normal(source)

    def _source(self, image, statistics, role):
        shapes = self.cuts and SimpleNamespace(cuts=self.cuts)
        layer = Layer("map", MapFormat("map", role, 3), image, statistics, None, shapes)
        sources = sources_for([layer], hides_repeats=self.no_repeat)
        self.sampler = self.sampler or Sampler(
            self.graph, self.mapping.outputs[0], (0, 0), space=self.space, patches=sources.patches
        )
        return sources.maps[0]

    def show(self, socket, size=256, **options):
        """A socket's values, exactly."""
        self.graph.feed(self.output.inputs["Surface"], socket)
        return render(self.path, size, **options)

    def show_normal(self, socket, size):
        halved = {0: socket, 1: (0.5,) * 3, 2: (0.5,) * 3}
        node = self.graph.add("VectorMath", (0, 0), halved, operation="MULTIPLY_ADD")
        return 2 * self.show(node.outputs[0], size) - 1


def render(path, size, samples=1, filter_width=0.01):
    scene = bpy.context.scene
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.cycles.filter_width = filter_width
    staging.render(path, (size, size), samples)
    return read_image(path)[0][..., :3]


def correlation(a, b):
    a, b = (each - each.mean(axis=(0, 1)) for each in (a, b))
    return (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())


def repetition(picture):
    shift = len(picture) // 8
    views = (picture, picture.swapaxes(0, 1))
    return max(correlation(view[shift:], view[:-shift]) for view in views)


def assert_hides_repetition(folder, pixels, role, depth, triplanar=False, **options):
    pictures = []
    for no_repeat in (False, True):
        stage = Stage(folder, triplanar=triplanar, no_repeat=no_repeat)
        pictures.append(stage.show(stage.color(*stored(pixels, role, depth))[0], **options))
    plain, shuffled = pictures
    assert repetition(plain) > 0.7  # Sampling noise is all that keeps it from 1.
    assert repetition(shuffled) < 0.15
    np.testing.assert_allclose(shuffled.mean((0, 1)), plain.mean((0, 1)), rtol=0.05)
    np.testing.assert_allclose(shuffled.std((0, 1)), plain.std((0, 1)), rtol=0.05)


def sphere():
    bpy.ops.mesh.primitive_uv_sphere_add(radius=1.42, rotation=(0.9, 0.6, 0.3))
    bpy.ops.object.shade_smooth()
    layers = bpy.context.object.data.uv_layers
    layers.remove(layers[0])


@projections
@pytest.mark.parametrize(
    ("pixels", "role", "depth"),
    [
        (grain((32, 32), blur=0.5), Role.COLOR, 8),
        (two_tone((128, 128)), Role.COLOR, 16),
        (grain((64, 48), 1), Role.OTHER, 16),
        (np.exp(4 * grain((32, 32)) - 1.5), Role.COLOR, 32),
        (300 * grain((64, 64)), Role.OTHER, 32),
    ],
    ids=["fine", "two_tone", "grey", "hdr", "float_data"],
)
def test_repetition_goes_and_contrast_stays(plane, tmp_path, pixels, role, depth, triplanar):
    assert_hides_repetition(tmp_path, pixels, role, depth, triplanar)


@needs_shared
@pytest.mark.parametrize("name", ["micro_rust", "micro_grass", "macro_gravel_gray"])
def test_real_tiles_keep_their_contrast_from_afar(plane, tmp_path, name):
    tile = periodic_component(read_image(*shared_photos(f"{name}.*"))[0][:256, :256])
    assert_hides_repetition(tmp_path, tile, Role.COLOR, 8, size=192, samples=16, filter_width=1.5)


@pytest.mark.parametrize("depth", [8, 32])
def test_the_middle_of_a_patch_is_the_tile_itself(plane, tmp_path, depth):
    tile = two_tone((64, 64))
    tile[5, 5] = 4  # Far beyond the last knot of each curve.
    pictures = []
    for no_repeat in (False, True):
        stage = Stage(tmp_path, no_repeat=no_repeat, tiles=1)
        color, _ = stage.color(*stored(tile, Role.COLOR, depth))
        if no_repeat:
            grid = stage.mapping.outputs[0].links[0].to_node
            grid.inputs["Patch Size"].default_value = 100
            grid.inputs["Step 1"].default_value = (1, 0, 0)
            grid.inputs["Step 2"].default_value = (0, 1, 0)
        pictures.append(stage.show(color, 64))
    np.testing.assert_allclose(*pictures, rtol=0.02, atol=0.003)


def test_blends_invent_no_hues(plane, tmp_path):
    level = np.clip(3 * grain((128, 128), 1) - 1.15, 0, 1)
    tile = np.concatenate([level, 0.2 + 2.4 * level * (1 - level), 0.8 - 0.6 * level**3], axis=2)
    stage = Stage(tmp_path, tiles=2)
    picture = stage.show(stage.color(*stored(tile, Role.COLOR))[0])
    distances, _ = KDTree(to_linear(tile).reshape(-1, 3)).query(picture.reshape(-1, 3))
    assert np.quantile(distances, 0.99) < 0.03


@pytest.mark.parametrize("value", [0, 0.4, 1])
def test_flat_tile_stays_flat(plane, tmp_path, value):
    stage = Stage(tmp_path)
    picture = stage.show(stage.color(*stored(np.full((1, 1, 3), value)))[0], 32)
    np.testing.assert_allclose(picture, value, atol=1e-3)


def test_grid_does_not_show_where_lookups_return_the_mean(plane, tmp_path):
    """As the smallest mip level does in EEVEE. The skewed tile's median is far from it."""
    tile = np.clip(grain(channels=1) + 0.1, 0, 1) ** 5
    mean, _ = stored(np.full((1, 1, 1), tile.mean()))
    stage = Stage(tmp_path)
    picture = stage.show(stage.color(mean, stored(tile)[1])[0], 64)
    np.testing.assert_allclose(picture, tile.mean(), atol=0.03 * tile.std())


@projections
def test_maps_and_alpha_stay_in_register(plane, tmp_path, triplanar):
    tile = grain((32, 32), 1)
    stage = Stage(tmp_path, triplanar=triplanar)
    color, alpha = stage.color(*stored(np.dstack([tile, tile**2])))
    inverse, _ = stage.color(*stored(1 - tile))
    reference = stage.show(color)
    assert correlation(reference, stage.show(alpha)) > 0.98
    assert correlation(reference, stage.show(inverse)) < -0.98


def bumps(directx):
    """A height map and its normal map."""
    height = periodic_component(grain((64, 64), 1, blur=3))
    right, up = (np.roll(height, -1, 1) - np.roll(height, 1, 1)), np.roll(height, 1, 0)
    up = up - np.roll(height, -1, 0)
    normal = np.dstack([-3 * right, 3 * up if directx else -3 * up, np.ones_like(height)])
    return height, 0.5 + 0.5 * normal / np.linalg.norm(normal, axis=2, keepdims=True)


@both
@pytest.mark.parametrize(
    ("side", "directx"),
    [(side, False) for side in ("uv", "+x", "+y", "+z")]
    + [(side, True) for side in ("uv", "-x", "-y", "-z")],
)
def test_normals_lean_away_from_the_rising_height(tmp_path, side, directx, no_repeat):
    turns = {"+x": (0, -1, 0), "-x": (0, 1, 0), "+y": (1, 0, 0), "-y": (-1, 0, 0), "-z": (2, 0, 0)}
    if side == "uv":
        bpy.ops.mesh.primitive_plane_add()
    else:
        rotation = np.multiply(turns.get(side, (0, 0, 0)), np.pi / 2)
        bpy.ops.mesh.primitive_cube_add(rotation=rotation, calc_uvs=False)
    height, normal = bumps(directx)
    stage = Stage(tmp_path, triplanar=side != "uv", no_repeat=no_repeat, tiles=1)
    heights = stage.show(stage.color(*stored(height))[0], 64)[..., :1]
    normals = stage.show_normal(stage.normal(*stored(normal), directx=directx), 64)
    down, right = np.gradient(heights, axis=(0, 1))
    assert correlation(normals[..., :1], -right) > 0.8
    assert correlation(normals[..., 1:2], down) > 0.8
    assert normals[..., :2].std() == pytest.approx(2 * normal[..., :2].std(), rel=0.15)


@both
def test_triplanar_normals_agree_with_bump_on_a_curved_surface(tmp_path, no_repeat):
    sphere()
    height, normal = bumps(directx=False)
    stage = Stage(tmp_path, triplanar=True, no_repeat=no_repeat, tiles=2)
    inputs = {"Height": stage.color(*stored(height))[0], "Distance": 6 / 64}
    sockets = (
        stage.graph.add("NewGeometry", (0, 0)).outputs["Normal"],
        stage.graph.add("Bump", (0, 0), inputs).outputs[0],
        stage.normal(*stored(normal), directx=False),
    )
    smooth, bumped, mapped = (stage.show_normal(socket, 192) for socket in sockets)
    assert correlation(bumped - smooth, mapped - smooth) > 0.8


def test_triplanar_has_no_seam_on_a_curved_surface(tmp_path):
    sphere()
    y, x = np.indices((64, 64, 1))[:2] * 2 * np.pi / 64
    stage = Stage(tmp_path, triplanar=True, tiles=2)
    picture = stage.show(stage.color(*stored(0.5 + 0.2 * (np.sin(x) + np.sin(y))))[0], 400)
    assert (np.abs(np.diff(picture, axis=0)) > 0.1).mean() < 1e-3


@both
def test_triplanar_lookups_stay_defined_where_the_normal_is_not(plane, tmp_path, no_repeat):
    """As it is not in EEVEE, just outside the triangles of a surface with a height map."""
    stage = Stage(tmp_path, triplanar=True, no_repeat=no_repeat)
    stage.normal(*stored(bumps(directx=False)[1]), directx=False)
    for group in bpy.data.node_groups:
        for link in [each for each in group.links if each.from_node.type == "NEW_GEOMETRY"]:
            graph, target, value = Graph(group), link.to_socket, link.from_socket
            for operation, other in (("ADD", 3), ("MULTIPLY", 3e38), ("SINE", 0)):  # sin(infinity)
                inputs = {0: value, 1: (other,) * 3} if other else {0: value}
                value = graph.add("VectorMath", (0, 0), inputs, operation=operation).outputs[0]
            graph.feed(target, value)
    for place in stage.mapping.outputs[0].links[0].to_node.outputs[:3]:
        across = stage.graph.add("SeparateXYZ", (0, 0), {0: place}).outputs[0]
        is_number = stage.graph.add("Math", (0, 0), {0: across, 1: 1e9}, operation="LESS_THAN")
        np.testing.assert_allclose(stage.show(is_number.outputs[0], 8), 1, atol=1e-3)


@pytest.mark.parametrize("is_cut", [False, True], ids=["blended", "cut"])
def test_eevee_shows_the_colour_that_cycles_does(tmp_path, request, is_cut):
    if not request.config.getoption("eevee"):
        pytest.skip("give --eevee to render in EEVEE")
    sphere()
    stage = Stage(tmp_path, triplanar=True, tiles=2, cuts=cuts_for(grain()) if is_cut else None)
    tile = grain((64, 64))
    tile[np.ix_([0, -1], [0, -1])] = (0, 0, 1)  # A lookup at no defined place reads a corner.
    color, _ = stage.color(*stored(tile, Role.COLOR, 8))
    height, _ = stage.color(*stored(grain((64, 64), 1)))
    lift = stage.graph.add("Displacement", (0, 0), {"Height": height, "Scale": 0.01})
    stage.graph.feed(stage.output.inputs["Displacement"], lift.outputs[0])
    in_cycles = stage.show(color, 48)
    use_eevee(request)
    in_eevee = stage.show(color, 48)
    np.testing.assert_allclose(in_eevee.mean((0, 1)), in_cycles.mean((0, 1)), rtol=0.1)


@pytest.mark.parametrize("way", ["plain", "blended", "cut"])
@projections
def test_a_full_set_fits_in_a_cycles_shader(plane, tmp_path, triplanar, way):
    """Cycles renders a shader black when it overflows the stack."""
    cuts = cuts_for(grain()) if way == "cut" else None
    stage = Stage(tmp_path, triplanar=triplanar, no_repeat=way != "plain", cuts=cuts)
    add = stage.graph.add
    color, alpha = stage.color(*stored(grain(channels=4) + np.array([0, 0, 0, 0.4]), Role.COLOR))
    rough, metal, height, occlusion, glow = (
        stage.color(*stored(grain(seed=seed)))[0] for seed in range(5)
    )
    normal = stage.normal(*stored(bumps(directx=True)[1]), directx=True)
    bump = add("Bump", (0, 0), {"Height": height, "Normal": normal, "Distance": 0.01})
    shaded = add("VectorMath", (0, 0), {0: color, 1: occlusion}, operation="MULTIPLY")
    inputs = {"Base Color": shaded.outputs[0], "Roughness": rough, "Metallic": metal}
    inputs |= {"Alpha": alpha, "Normal": bump.outputs[0]}
    shader = add("BsdfPrincipled", (0, 0), inputs | {"Emission Color": glow})
    shader.inputs["Emission Strength"].default_value = 1
    lift = add("Displacement", (0, 0), {"Height": height, "Scale": 0.01})
    stage.graph.feed(stage.output.inputs["Displacement"], lift.outputs[0])
    assert stage.show(shader.outputs[0], 32).mean() == pytest.approx(0.8 * 0.475, rel=0.15)


@pytest.mark.parametrize("is_cut", [False, True], ids=["blended", "cut"])
def test_three_mixed_materials_fit_in_a_cycles_shader(tmp_path, capfd, is_cut):
    """Cycles reports an overflow of its stack only on the console."""
    sphere()
    stage, mixed = Stage(tmp_path, triplanar=True), None
    add, stage.cuts = stage.graph.add, cuts_for(grain()) if is_cut else None
    for seed in range(3):
        group = space_group(is_true_size=True, is_deforming=False)
        stage.space, stage.sampler = add("Group", (0, 0), node_tree=group), None
        inputs = {"Vector": stage.space.outputs["Position"], "Scale": (seed + 1,) * 3}
        stage.mapping = add("Mapping", (0, 0), inputs)
        color, rough = (stage.color(*stored(grain(seed=seed + k)))[0] for k in (0, 5))
        normal = stage.normal(*stored(bumps(directx=False)[1]), directx=False)
        inputs = {"Base Color": color, "Roughness": rough, "Normal": normal}
        inputs |= {"Emission Color": color, "Emission Strength": 1}
        shader, mask = add("BsdfPrincipled", (0, 0), inputs).outputs[0], add("TexNoise", (0, 0))
        inputs = {0: mask.outputs[0], 1: mixed, 2: shader}
        mixed = add("MixShader", (0, 0), inputs).outputs[0] if mixed else shader
    assert stage.show(mixed, 32).mean() == pytest.approx(0.475, rel=0.15)
    assert "stack" not in "".join(capfd.readouterr())


@projections
def test_the_tile_is_read_by_top_level_nodes(plane, tmp_path, triplanar):
    image, statistics = stored(grain())
    for no_repeat, count in ((False, 3 if triplanar else 1), (True, 3)):
        stage = Stage(tmp_path, triplanar=triplanar, no_repeat=no_repeat)
        stage.graph.feed(stage.output.inputs[0], stage.color(image, statistics)[0])
        nodes = upstream(stage.output.inputs[0])
        assert [node.image for node in nodes if node.type == "TEX_IMAGE"] == [image] * count
        assert stage.mapping in nodes


def test_groups_are_shared_until_the_artist_edits_them(plane, tmp_path):
    def add_material():
        before = set(bpy.data.node_groups)
        stage = Stage(tmp_path)
        stage.color(*stored(grain()))
        return set(bpy.data.node_groups) - before

    for index, group in enumerate(add_material()):
        group.name = f"Renamed {index}"
        group.nodes[2].location.x += 50
    reopen(tmp_path / "scene.blend")
    (own,) = add_material()
    assert own["texton_per_image"]

    inner = next(each for each in bpy.data.node_groups if "White Noise Texture" in each.nodes)
    edited = next(node for node in inner.nodes if node.type == "MATH")
    edited.operation = "SINE"
    assert len(add_material()) == 2
    assert edited.operation == "SINE"
