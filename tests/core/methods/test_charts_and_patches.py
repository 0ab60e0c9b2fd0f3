"""Growing a tile on a mesh."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jobs import source_of
from meshes import (
    grid_mesh,
    round_discs,
    sheet_at,
    sphere_at,
    sphere_view,
    tube_at,
    wrapping_discs,
)
from samples import assert_same_picture, grain
from scipy import ndimage, spatial

from texton.core.maps.layout import plain_layout
from texton.core.methods.surface.charts import RAYS, Chart
from texton.core.methods.surface.geometry import Geometry
from texton.core.methods.surface.growing import grow
from texton.core.methods.surface.mesh import Mesh
from texton.core.methods.surface.painting import GrownSurface
from texton.core.methods.surface.patches import Paintable, Patches
from texton.core.methods.surface.tile import Tile
from texton.core.pipeline.job import Job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.surface import MeshJob, run_on_mesh

STREAKS = ndimage.gaussian_filter1d(grain((192, 192)), 8, axis=0, mode="wrap")
ROWS = 0.6 * (np.arange(192) % 16 < 4)[:, None, None] + 0.2 * grain((192, 192))


def grown(
    mesh, pixels, *, shapes=False, direction="up", shape=(256, 256), pixel_size=1 / 128, **more
):
    """The image, and the angle by which its patches disagree."""
    tile = Tile(np.asarray(pixels, "f4"), plain_layout(pixels.shape[2]), pixel_size, shapes, **more)
    patches, disagreement = grow(mesh, tile, direction, 0)
    surface = GrownSurface(tile, patches)
    return surface.paint(surface.raster(shape, None)), disagreement


def as_it_is(method, side=256):
    unprepared = {"straighten": False, "find_surface": False, "even_light": 0}
    return Settings(method=method, width=side, height=side, **unprepared)


def made_on(mesh, job, photo_width, index=0):
    """One of the maps that a job makes."""
    made = []
    run_on_mesh(MeshJob(mesh, photo_width), job, lambda _, maps, __: made.extend(maps))
    return made[index].pixels


def chart_near(mesh, point, radius):
    """The chart's places, and the points that they stand for."""
    geometry = Geometry.of(mesh, 1.0, radius / 6)
    center = np.linalg.norm(geometry.points - point, axis=1).argmin()
    chart = Chart.around(geometry, int(center), radius, np.full(len(geometry.points), -1))
    points = geometry.points[geometry.triangles[chart.triangles]]
    return chart.places.ravel(), points.reshape(-1, 3), geometry.points[center]


def test_a_chart_on_a_ball_has_the_distances_of_great_circles():
    places, points, center = chart_near(grid_mesh(sphere_at, 96, 48), (0.3, 0.1, 1), 0.8)
    assert abs(places).max() > 0.8
    assert abs(abs(places) - np.arccos((points @ center).clip(-1, 1))).max() < 0.02


def test_a_chart_unfolds_a_crease_and_never_crosses_a_thin_wall():
    def wall_at(u, v):  # Two sheets 0.01 apart, which are joined along the top.
        return np.stack([2 * u, 0.01 * np.sign(v - 0.5), 2 - 4 * abs(v - 0.5)], -1)

    mesh = grid_mesh(wall_at, 8, 16)
    assert (chart_near(mesh, (1, -0.01, 1), 0.6)[1][:, 1] < 0).all()
    places, points, center = chart_near(mesh, (1, -0.01, 1.75), 0.6)
    over_the_top = np.where(points[:, 1] > 0, 4 - points[:, 2], points[:, 2]) - center[2]
    assert (points[:, 1] > 0).any()
    assert abs(abs(places) - np.hypot(points[:, 0] - center[0], over_the_top)).max() < 0.02


def test_a_damaged_scan_keeps_its_discs_round():
    mesh, random = grid_mesh(sphere_at), np.random.RandomState(0)
    points, uvs = mesh.points.copy(), mesh.uvs.copy()
    is_flipped = random.rand(len(points)) < 0.3
    points[is_flipped], uvs[is_flipped] = points[is_flipped, ::-1], uvs[is_flipped, ::-1]
    is_kept = (random.rand(len(points)) > 0.1) | (points[..., 0].min(axis=1) > -0.2)
    image, _ = grown(
        Mesh(points[is_kept], uvs[is_kept]),
        wrapping_discs(256, 6, 6),
        shapes=True,
        shape=(384, 768),
    )
    color, *places = sphere_view(image, np.array([1.0, 0, 0]))
    assert np.mean(round_discs(color[..., 0] > 0.5, *places, 6 / 128)) > 0.9


def test_blended_noise_keeps_a_histogram_that_is_far_from_gaussian():
    tile = grain((192, 192), 1, blur=2)
    tile = 0.5 + 0.4 * np.tanh(2 * (tile - tile.mean()) / tile.std())
    image, _ = grown(grid_mesh(sheet_at, 2, 2), tile, shape=(384, 384), pixel_size=1 / 192)
    shares = np.linspace(0.05, 0.95, 10)
    assert abs(np.quantile(image, shares) - np.quantile(tile, shares)).max() < 0.04


def test_the_order_of_the_faces_changes_no_picture():
    mesh = grid_mesh(sphere_at, 24, 12)
    order = np.random.RandomState(0).permutation(len(mesh.points))
    for shapes in (False, True):
        images = [
            grown(each, STREAKS, shapes=shapes, shape=(64, 64), pixel_size=1 / 40)[0]
            for each in (mesh, Mesh(mesh.points[order], mesh.uvs[order]))
        ]
        assert_same_picture(*images)


def test_spot_noise_gets_no_color_between_the_photos():
    """Summed after the color tables, a red and a green would give yellow or black."""
    shades = np.argmax([grain((128, 128), 1, seed, 2)[..., 0] for seed in range(3)], axis=0)
    photo = 0.1 + 0.8 * np.eye(3, dtype="f4")[shades] + (grain((128, 128)) - 0.5) / 4
    image = made_on(grid_mesh(sheet_at, 2, 2), Job(source_of(photo), as_it_is("spot")), 1)
    assert (image > 0.5).mean() == pytest.approx(1 / 3, abs=0.03)
    assert ((image > 0.7).sum(axis=2) > 1).mean() < 0.002


@pytest.mark.parametrize("rotation", [0, 30])
def test_spot_noises_colors_lie_where_its_estimated_maps_do(rotation):
    job = Job(
        source_of(grain(blur=2)),
        replace(as_it_is("spot", 128), estimate_maps=True, rotation=rotation),
    )
    color, height = (
        made_on(grid_mesh(sheet_at, 2, 2), job, 1.5, at)[..., 0].ravel() for at in (0, 3)
    )
    assert abs(np.corrcoef(color, height)[0, 1]) > 0.4


def test_the_texture_goes_on_through_a_margin_and_its_mean_fills_the_rest():
    mesh, tile = grid_mesh(sheet_at, 2, 2), grain((192, 192))
    image = grown(Mesh(mesh.points, mesh.uvs / 4 + 0.375), tile, shape=(1024, 1024))[0][..., 0]
    island, margin = image[384:640, 384:640], image[384:640, 377:383]
    assert np.diff(margin).std() == pytest.approx(np.diff(island).std(), rel=0.2)
    assert abs(image[:370] - tile[..., 0].mean()).max() < 0.01


@pytest.mark.parametrize("stones", [0, 1])
def test_a_second_surface_covers_a_stone_whole_or_not_at_all(stones):
    mesh = grid_mesh(sheet_at, 8, 8)
    mesh = replace(mesh, blend=(2 * mesh.uvs[..., 0] - 0.5).clip(0, 1))
    discs = wrapping_discs(256, 9, 10)
    discs[..., :1] = grain((256, 256), 1, blur=3) / 4  # Dark parts that ignore the outlines.
    sources = [source_of(grain((256, 256)) * np.float32([0, 1, 0]))]
    sources.insert(stones, source_of(discs))
    blue = made_on(mesh, Job(sources[0], as_it_is("quilt", 384), sources[1]), 4 / 3)[..., 2]
    labels = ndimage.label(blue > 0.5)[0]
    areas = np.bincount(labels.ravel())[np.unique(labels[20:-20, 110:-110])[1:]] / (np.pi * 9**2)
    whole, seen = (areas > 0.7).sum(), (areas > 0.1).sum()
    assert whole > 15 and whole > 0.8 * seen
    bare, covered = (blue[:, :60].mean(), blue[:, -60:].mean())[:: -1 if stones else 1]
    assert covered < 0.01 < 0.15 < bare


def test_rows_go_level_around_a_tube_but_not_a_ball():
    image, disagreement = grown(grid_mesh(tube_at, 32, 1), ROWS, shapes=True)
    assert image[..., 0].mean(axis=1).std() > 0.9 * ROWS[..., 0].mean(axis=1).std()
    assert disagreement < 0.01 < 0.05 < grown(grid_mesh(sphere_at), ROWS)[1]


def test_rows_stay_level_on_the_walls_of_a_box_with_a_lid():
    def wall_at(u, v):
        x, y = (np.interp(4 * u, range(5), each) for each in ([0, 1, 1, 0, 0], [0, 0, 1, 1, 0]))
        return np.stack([x, y, v], -1)

    walls, lid = grid_mesh(wall_at, 4, 1), grid_mesh(lambda u, v: np.stack([u, v, u**0], -1), 1, 1)
    uvs = np.concatenate([walls.uvs * (1, 0.5), lid.uvs * 0.25 + 0.6]).astype("f4")
    mesh = Mesh(np.concatenate([walls.points, lid.points]), uvs)
    image, disagreement = grown(mesh, ROWS, shapes=True, has_rows=True, shape=(256, 512))
    assert image[128:, :, 0].mean(axis=1).std() > 0.85 * ROWS[..., 0].mean(axis=1).std()
    assert disagreement < 0.01


def test_the_grain_runs_up_or_along_a_lying_tube():
    mesh = grid_mesh(lambda u, v: tube_at(u, v)[..., [2, 0, 1]], 32, 1)
    for direction, axis in (("along", 0), ("up", 1)):
        side = grown(mesh, STREAKS, direction=direction)[0][:, 112:144]
        assert np.diff(side, axis=axis).std() < 0.4 * np.diff(side, axis=1 - axis).std()


def test_the_grain_follows_the_nearest_stroke():
    strokes = np.array([[[0.2, 0, 0], [0.2, 0, 2]], [[1.2, 0, 1], [2, 0, 1]]], float)
    image, _ = grown(grid_mesh(sheet_at, 2, 2, strokes=strokes), STREAKS, direction="strokes")
    for part, axis in ((image[:, :40], 0), (image[100:156, 190:], 1)):
        assert np.diff(part, axis=axis).std() < 0.5 * np.diff(part, axis=1 - axis).std()


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(1, 12), st.booleans(), st.sampled_from(["up", "along"]))
def test_any_tangle_of_triangles_gets_the_tiles_colors(seed, count, shapes, direction):
    random = np.random.RandomState(seed)
    corners = random.randint(0, 3, (6, 3)) * random.choice([0.01, 0.3])
    points = np.concatenate([np.eye(3)[None] * 0.2, corners[random.randint(6, size=(count, 3))]])
    mesh = Mesh(points.astype("f4"), grid_mesh(sheet_at, 3, 3).uvs[: count + 1])
    image, _ = grown(
        mesh, STREAKS, shapes=shapes, direction=direction, shape=(32, 48), has_rows=seed % 2
    )
    assert STREAKS.min() <= image.min() < image.max() <= STREAKS.max()


@pytest.mark.parametrize("photo_width", [0.01, 1, 1000])
def test_a_job_runs_at_any_scale_with_rising_progress(photo_width):
    job = Job(source_of(grain()), Settings(method="rpn", width=64, height=48))
    fractions, made = [], []
    on_mesh = MeshJob(grid_mesh(sphere_at), photo_width)
    choice = run_on_mesh(on_mesh, job, lambda _, maps, __: made.extend(maps), fractions.append)
    assert made[0].pixels.shape == (48, 64, 3) and fractions == sorted(fractions)
    assert grain().min() < made[0].pixels.mean() < grain().max()
    assert ("would do" in str(choice)) == (photo_width < 1000)


def test_a_pixels_owner_is_the_triangle_that_holds_it():
    from texton.core.kernels.mesh_paint import rasterize

    points = np.random.RandomState(0).uniform(-4, 36, (30, 2))
    mesh, owners = spatial.Delaunay(points), np.full((32, 32), -1, np.int32)
    places = (points @ (1, 1j))[mesh.simplices].astype(np.complex64)
    rasterize(places, 0.0, owners, np.ones((32, 32), np.float32))
    assert np.array_equal(owners, mesh.find_simplex(np.dstack(np.mgrid[:32, :32][::-1])))


def test_a_patch_shows_its_tile_by_catmull_rom_interpolation():
    random, mesh = np.random.RandomState(0), grid_mesh(sheet_at, 2, 2)
    tile, geometry = random.rand(20, 23, 11).astype("f4"), Geometry.of(mesh, 1 / 16, 99)
    chart = Chart.around(geometry, 0, 99.0, np.full(len(geometry.points), -1)).turned(np.exp(1j))
    patches, raster = Patches(geometry, 99.0, 0.0), chart.raster(99)
    patches.add(chart, np.full(RAYS, 99), 3.3 + 1.6j)
    image = np.empty((199, 199, 11), "f4")
    patches.paint(image, raster, slice(0, 199), Paintable.of(tile))

    def weights(places, length):
        gaps = abs((places[:, None] - np.arange(length) + length / 2) % length - length / 2)
        near, far = (np.polyval(each, gaps) for each in ([1.5, -2.5, 0, 1], [-0.5, 2.5, -4, 2]))
        return np.where(gaps < 1, near, far * (gaps < 2))

    y, x = np.nonzero(raster.owners >= 0)
    expected = np.einsum("pi,pj,ijc->pc", weights(y - 97.4, 20), weights(x - 95.7, 23), tile)
    assert len(y) > 900 and abs(image[y, x] - expected).max() < 1e-3


def test_a_cut_follows_the_one_loop_on_which_two_patches_agree():
    from texton.core.kernels.mesh_cut import best_cut

    loop = np.rint(4 + 1.4 * np.sin(np.arange(24) * np.pi / 12)).astype(int)
    laid = np.ones((24, 9, 4), np.float32)
    for rings in (loop, np.roll(loop, 1)):
        laid[np.arange(24), rings] = 0
    guide, offsets = np.zeros((2, 1, 4), np.float32), np.array([[0, 0], [1, 0]])
    guide[0] = 5
    steps, penalties = np.zeros((24, 9, 2), np.int64), np.zeros((24, 9), np.float32)
    best, path = best_cut(guide, offsets, steps, laid, np.ones((24, 9), bool), penalties, 0.0)
    assert best == 1 and not laid[np.arange(24), path].any()
