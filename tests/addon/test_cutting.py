"""Hide Repeats on patterns and stones, from the photo to a render."""

import json
from dataclasses import replace
from urllib.parse import unquote

import bpy
import numpy as np
import pytest
from blender import image_on, inventory, load, pixels_of, reopen, shader_of, use_eevee, view_of
from paving import bricks, stones
from samples import FIXTURES, correlation, grain, needs_shared, shared_photos, write_image
from scipy import ndimage

import texton
from texton.core.color.encoding import to_linear
from texton.core.pipeline.choice import Choice
from texton.core.pipeline.settings import Settings
from texton.datablocks.materials import building, materials
from texton.datablocks.placement import rules
from texton.datablocks.placement.placement import BOX, MeshFit
from texton.operators import running
from texton.worker.session import Session

TILE = {"width": 256, "height": 256}
WARM = Session()
TOP, BACK = (0, 0, 1), (0, 1, 0)


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "Session", lambda: WARM)

    def run(pixels, **settings):
        photo = load(write_image(tmp_path / "photo.png", pixels))
        bpy.ops.texton.make_material(image=photo.name, **(TILE | settings))
        return bpy.context.object.active_material

    return run


@pytest.fixture
def seen(tmp_path):
    def run(toward=TOP, span=2, size=256, name="Base Color"):
        socket = shader_of(bpy.context.object.active_material).inputs[name].links[0].from_socket
        return view_of(socket, tmp_path / "view", (0, 0, 0), toward, span, size)

    return run


def repeat_uvs(target, times):
    for each in target.data.uv_layers[0].uv:
        each.vector *= times


def grid_of(material):
    return next(node for node in material.node_tree.nodes if "Patch Size" in node.inputs)


def waves_of(material):
    """The cycles across and up the tile, for each period that its patches are shifted by."""
    grid, side = grid_of(material), max(image_on(material).size)
    steps = np.array([grid.inputs[f"Step {number}"].default_value[:2] for number in (1, 2)])
    is_period = np.linalg.norm(steps, axis=1) > 2 / side
    return np.rint(np.linalg.inv(steps).T) * is_period[:, None]


def mean_brick(tile, waves):
    """The mean of all shifts by whole periods: only the lattice's own frequencies are left."""
    up, right = np.meshgrid(
        *(np.fft.fftfreq(side, 1 / side) for side in tile.shape[:2]), indexing="ij"
    )
    cycles = np.dstack([right, -up])
    is_kept = (np.rint(cycles @ np.linalg.pinv(waves)) @ waves == cycles).all(axis=2)
    return np.fft.ifft2(np.fft.fft2(tile, axes=(0, 1)) * is_kept[..., None], axes=(0, 1)).real


def repetition(picture, brick, tiles=16):
    """The higher autocorrelation one tile away, of a render less the mean brick."""
    at = (np.indices(picture.shape[:2]) + 0.5) * tiles * len(brick) / len(picture) - 0.5
    laid = [ndimage.map_coordinates(brick[..., n], at, order=1, mode="grid-wrap") for n in range(3)]
    rest, shift = (
        picture.clip(0) ** (1 / 2.2) - to_linear(np.dstack(laid).clip(0)) ** (1 / 2.2),
        len(picture) // tiles,
    )
    rest -= rest.mean(axis=(0, 1))
    return max(correlation(each[shift:], each[:-shift]) for each in (rest, rest.swapaxes(0, 1)))


def repetitions(material, seen):
    """Of a material as it is, and of its bare tile on the same coordinates."""
    brick = mean_brick(pixels_of(image_on(material))[..., :3], waves_of(material))
    shuffled = seen(size=16 * 15)
    tree = material.node_tree
    tree.links.new(tree.nodes["Mapping"].outputs[0], tree.nodes.active.inputs[0])
    tree.links.new(tree.nodes.active.outputs[0], shader_of(material).inputs["Base Color"])
    return repetition(shuffled, brick), repetition(seen(size=16 * 15), brick)


@pytest.mark.parametrize("bond", ["running", "random", "slanted"])
def test_16_by_16_tiles_of_brick_do_not_repeat(plane, make, seen, bond):
    repeat_uvs(plane, 16)
    shuffled, plain = repetitions(make(bricks(256, bond)), seen)
    assert shuffled < 0.2 and plain > 0.9


@needs_shared
def test_nor_does_a_real_wall(plane, seen):
    repeat_uvs(plane, 16)
    wall = load(*shared_photos("macro_brick_red.*"))
    bpy.ops.texton.make_material(image=wall.name, width=512, height=512)
    shuffled, plain = repetitions(plane.active_material, seen)
    assert shuffled < 0.2 and plain > 0.9


@pytest.mark.parametrize(
    ("shape", "bond", "settings"),
    [
        ("plane", "slanted", {"height": 192}),
        ("cube", "running", {"real_width": 0.5}),
        ("cylinder", "running", {"real_width": 0.5}),
        ("uv_sphere", "running", {"real_width": 0.5}),
    ],
)
def test_joints_stay_where_the_plain_tile_and_the_preview_have_them(
    make, seen, shape, bond, settings
):
    getattr(bpy.ops.mesh, f"primitive_{shape}_add")(calc_uvs=shape == "plane")
    if shape == "plane":
        repeat_uvs(bpy.context.object, 3)
    material = make(bricks(256, bond), **settings)
    panel = bpy.context.scene.texton
    panel.placed_turn, panel.placed_offset = 0.4 * (shape != "cylinder"), (0.13, 0.07)
    view = (TOP, 2) if shape == "plane" else ((0, -1, 0), 0.8 if shape == "uv_sphere" else 1.6)
    assert materials.placement_of(material).no_repeat
    shuffled = seen(*view)
    bpy.ops.texton.regenerate(no_repeat="OFF")
    plain = seen(*view)
    assert correlation(shuffled[..., 2], plain[..., 2]) > 0.9
    faces = np.maximum(shuffled, plain)[..., 2] < 0.01
    assert correlation(shuffled[faces, 0], plain[faces, 0]) < 0.3


def test_patches_meet_behind_a_cylinder(make, seen):
    bpy.ops.mesh.primitive_cylinder_add(vertices=64, calc_uvs=False)
    make(stones(256)[0], real_width=0.9, keep_pattern=False)
    steps = np.abs(np.diff(seen(BACK, 1.6), axis=1)).mean(axis=(0, 2))
    assert steps[127] < 2 * np.median(steps)


def ghosts(picture):
    """The share of half-white pixels that are not on the edge of a joint."""
    blue = picture[..., 2]
    is_level = ndimage.maximum_filter(blue, 3) - ndimage.minimum_filter(blue, 3) < 0.3
    return ((blue > 0.1) & (blue < 0.8) & is_level).mean()


@pytest.mark.parametrize("is_regular", [False, True], ids=["stone", "brick"])
def test_no_joint_shows_through_a_face_and_no_face_ends_without_one(plane, make, seen, is_regular):
    pixels = bricks(256, "random") if is_regular else stones(256)[0]
    repeat_uvs(plane, 2)
    make(pixels, no_repeat="ON", keep_pattern=is_regular)
    shuffled = seen(size=512)
    bpy.ops.texton.regenerate(no_repeat="OFF")
    plain = seen(size=512)
    assert ghosts(shuffled) < ghosts(plain) + 5e-4

    def bare_edges(picture):
        is_face = ndimage.maximum_filter(picture[..., 2], 3) < 0.05
        return ((ndimage.morphological_gradient(picture[..., 0], 2) > 0.08) & is_face).mean()

    assert bare_edges(shuffled) < bare_edges(plain) + 2e-3
    assert shuffled[..., 2].mean() == pytest.approx(plain[..., 2].mean(), rel=0.06)


@pytest.mark.parametrize("projection", ["UV", "TRIPLANAR"])
def test_the_maps_of_a_set_are_cut_alike(plane, tmp_path, seen, projection):
    pixels = stones(128)[0]
    load(write_image(tmp_path / "s_Roughness.png", pixels[..., 2]))
    color = load(write_image(tmp_path / "s_Color.png", pixels))
    size = {"width": 128, "height": 128, "real_width": 0.6}
    bpy.ops.texton.make_material(image=color.name, method="QUILT", projection=projection, **size)
    assert any("Spoke 1" in node.inputs for node in plane.active_material.node_tree.nodes)
    assert correlation(seen()[..., 2], seen(name="Roughness")[..., 0]) > 0.95


def test_regenerating_follows_the_lattice_and_leaves_nothing_behind(plane, make):
    material = make(bricks(256), no_repeat="ON", width=128, height=128)
    grid, counts = grid_of(material), [len(names) for names in inventory().values()]
    grid.inputs["Variation"].default_value, wave = 3, waves_of(material)
    bpy.ops.texton.regenerate(**TILE)
    np.testing.assert_array_equal(waves_of(material), 2 * wave)
    assert [len(names) for names in inventory().values()] == counts
    bpy.ops.texton.regenerate(method="RPN")
    assert grid_of(material).inputs["Variation"].default_value == 3
    assert len(bpy.data.images) == counts[0] - 1


def test_it_renders_without_the_add_on_and_bakes(plane, make, seen, tmp_path):
    repeat_uvs(plane, 3)
    make(bricks(256, course=32))
    before = seen(size=96)
    texton.unregister()
    try:
        reopen(tmp_path / "scene.blend")
        np.testing.assert_allclose(seen(size=96), before, atol=1e-5)
    finally:
        texton.register()
    bpy.ops.texton.bake(width=256, height=256, bake_layout="UNIQUE")
    assert materials.is_texton(bpy.context.object.active_material) is False
    assert correlation(seen(size=96), before) > 0.9


def test_eevee_makes_the_same_cuts_with_a_whole_set(plane, make, seen, request):
    use_eevee(request)
    repeat_uvs(plane, 3)
    make(stones(256)[0], estimate_maps=True)
    bpy.context.scene.render.filter_size = 0.01
    in_eevee = seen(size=384)
    bpy.context.scene.render.engine = "CYCLES"
    assert correlation(in_eevee, seen(size=384)) > 0.9


@pytest.mark.parametrize(
    ("periods", "wish", "words"),
    [
        ((), "auto", "no one period to move by, so Hide Repeats is off"),
        ((), "on", "Hide Repeats may break"),
        (((1, 0), (0, 1)), "on", "only once, so Hide Repeats is off"),
    ],
)
def test_the_artist_is_told_of_a_pattern_that_cannot_move(plane, photo, periods, wish, words):
    repeat_uvs(plane, 4)
    bpy.ops.texton.make_material(image=photo.name, method="RPN", width=32, height=32)
    inputs = materials.stored_request(plane.active_material).inputs
    recipe = materials.TextureRequest(inputs, Settings(no_repeat=wish))
    choice = Choice("quilt", on_lattice=True, periods=periods)
    look = rules.placement_for(recipe, choice, materials.placement_of(plane.active_material).fit)
    assert look.no_repeat == ("is off" not in words)
    assert words in rules.notes_on(recipe, choice, look)[-1]


@pytest.mark.parametrize("is_first", [True, False], ids=["first", "second"])
def test_bricks_that_are_mixed_with_a_noise_keep_their_lattice(plane, make, tmp_path, is_first):
    repeat_uvs(plane, 4)
    first, second = [bricks(128), grain((128, 128))][:: 1 if is_first else -1]
    other = load(write_image(tmp_path / "other.png", second))
    waves = waves_of(make(first, mix_with=other.name, width=128, height=128))
    assert abs(np.linalg.det(waves)) == pytest.approx(32)  # Bricks in the tile.


def test_an_asset_and_an_export_have_no_cut_map_among_their_own(tmp_path):
    (photos := tmp_path / "photos").mkdir()
    write_image(photos / "wall.png", bricks(128))
    size = {"width": 128, "height": 128, "real_width": 1}
    bpy.ops.texton.batch(directory=str(photos), **size)
    material = bpy.data.materials["wall"]
    assert material.asset_data and waves_of(material).any()
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.active_material = material
    (out := tmp_path / "out").mkdir()
    bpy.ops.texton.export_maps(directory=str(out))
    assert len(list(out.iterdir())) == 1


def paths_to(socket, groups=(), known=None):
    """How many links glTF's exporter follows from a socket. It forgets where it has been."""
    known = {} if known is None else known
    if (socket, groups) not in known:
        count = 0
        for link in socket.links:
            node, name = link.from_node, link.from_socket.name
            if node.type == "GROUP":
                end = next(each for each in node.node_tree.nodes if each.type == "GROUP_OUTPUT")
                count += 1 + paths_to(end.inputs[name], (*groups, node), known)
            elif node.type == "GROUP_INPUT":
                count += 1 + paths_to(groups[-1].inputs[name], groups[:-1], known)
            else:
                count += 1 + sum(paths_to(each, groups, known) for each in node.inputs)
        known[socket, groups] = count
    return known[socket, groups]


@pytest.mark.parametrize("projection", ["UV", "TRIPLANAR"])
@pytest.mark.parametrize("method", ["QUILT", "SPOT"])
def test_gltf_exports_the_tile_of_a_material_that_hides_repeats(
    make, plane, tmp_path, method, projection
):
    settings = {"width": 64, "height": 64, "estimate_maps": True, "no_repeat": "ON"}
    material = make(grain((64, 80)), method=method, projection=projection, **settings)
    assert max(paths_to(each) for each in shader_of(material).inputs) < 10_000
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.gltf"), export_format="GLTF_SEPARATE")
    tree = json.loads((tmp_path / "a.gltf").read_text())
    color = tree["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["index"]
    exported = tmp_path / unquote(tree["images"][tree["textures"][color]["source"]]["uri"])
    np.testing.assert_array_equal(pixels_of(load(exported)), pixels_of(image_on(material)))


def test_the_node_that_keeps_gltf_from_unpacking_the_groups_comes_and_goes(make, plane):
    def occlusions():
        nodes = material.node_tree.nodes
        return [node.inputs["Occlusion"].is_linked for node in nodes if "Occlusion" in node.inputs]

    material = make(grain((64, 80)), method="QUILT", width=64, height=64, no_repeat="ON")
    assert occlusions() == [False]
    for change, expected in (
        ({"estimate_maps": True}, [True]),
        ({"estimate_maps": False}, [False]),
        ({"no_repeat": "OFF"}, []),
    ):
        bpy.ops.texton.regenerate(**change)
        assert occlusions() == expected


@pytest.mark.parametrize("name", ["spot", "quilt"])
def test_hidden_repeats_of_version_2_can_be_projected_without_a_new_tile(name, seen):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v2.blend"))
    bpy.context.scene.render.engine = "CYCLES"
    bpy.context.scene.cycles.use_denoising = False
    material = bpy.data.materials[name]
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.active_material = material
    before, images = seen(), set(bpy.data.images)
    placement = materials.placement_of(material)
    assert placement.no_repeat
    assert building.reproject(material, replace(placement, fit=MeshFit(BOX, size=2)))
    assert set(bpy.data.images) == images
    assert np.linalg.norm(grid_of(material).inputs["Step 1"].default_value) > 0
    after = seen()
    np.testing.assert_allclose(after.mean((0, 1)), before.mean((0, 1)), rtol=0.05)
    np.testing.assert_allclose(after.std((0, 1)), before.std((0, 1)), rtol=0.15)
