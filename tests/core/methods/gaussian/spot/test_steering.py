import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jobs import run_tile
from samples import SHARED, bumps, grain, needs_shared, read_image, seam_ratio, slope_agreement
from scipy import ndimage

from texton.core import TextonError, analyze, synthesize
from texton.core.kernels.stamping import stamp_spots
from texton.core.maps.map import Map, Role
from texton.core.methods.endless.controls import Controls
from texton.core.methods.gaussian.spot.rendering import spot_field
from texton.core.pipeline.job import Job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

STREAKS = grain((192, 192), blur=(5, 1))


def grain_direction(image, radius):
    """Radians anticlockwise from the right, at each pixel."""
    grey = image.mean(axis=2)
    up, right = (ndimage.gaussian_filter(grey, 1, order) for order in [(1, 0), (0, 1)])
    return np.angle(-ndimage.gaussian_filter((right - 1j * up) ** 2, radius)) / 2


def degrees_apart(first, second):
    return np.degrees(abs(np.angle(np.exp(2j * (first - second))))) / 2


def local_contrast(image):
    cells = image.mean(axis=2)[: len(image) // 32 * 32].reshape(len(image) // 32, 32, -1, 32)
    return np.sqrt(cells.var(axis=(1, 3)).mean())


def circles(side):
    down, right = np.indices((side, side)) - (side - 1) / 2
    return np.arctan2(-down, right) + np.pi / 2


def spot(photo, side, **options):
    return synthesize(photo, (side, side), method="spot", **options)


@given(
    st.floats(-4, 4), st.floats(0.3, 6), st.integers(-9, 30), st.integers(-9, 30), st.integers(1, 9)
)
def test_stamping_equals_its_naive_twin(angle, density, y, x, channels):
    texels = np.random.RandomState(0).randint(-99, 99, (5 + 23 * 31 + 3, channels), np.int16)
    angle, density = angle + 0.0123, density + 0.00123  # Off the borders between texels.
    matrix = density * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    texels[5:-3] *= np.pad(np.ones((21, 29), np.int16), 1).reshape(-1, 1)
    sums, expected = np.zeros((2, 20, 25, channels), np.float32)
    places = np.array([[y], [x]], np.int32)
    frames, weights = np.array([[5, 23, 31]]), np.float32([0.5])
    stamp_spots(sums, (0, 0, 20, 25), texels, frames, *places, matrix[None], weights)
    for row, column in np.ndindex(20, 25):
        v, u = np.floor(matrix @ (row - y, column - x) + (11.5, 15.5)).astype(int)
        if 0 <= v < 23 and 0 <= u < 31:
            expected[row, column] = 0.5 * texels[5 + 31 * v + u]
    np.testing.assert_array_equal(sums, expected)


@pytest.mark.parametrize("settings", [{}, {"rotation": 33, "feature_size": 0.6}, {"frames": 2}])
def test_a_blend_alone_gives_what_stamping_every_spot_gives(settings):
    models = [analyze(photo, support=21) for photo in (STREAKS, grain())]
    ramp = np.linspace(0, 1, 9, dtype=np.float32).reshape(1, 9, 1)

    def blended(size_map):
        controls, chosen = Controls(None, size_map, ramp), Settings(width=90, height=70, **settings)
        job = Job(Source(model=models[0]), chosen, Source(model=models[1]), controls)
        return spot_field(tuple(models), job.field_settings()).render((0, 0), (70, 90))

    np.testing.assert_allclose(blended(None), blended(np.float32([[[0.5]]])), atol=1e-5)


@pytest.mark.parametrize("photo", ["streaks", pytest.param("oak", marks=needs_shared)])
def test_grain_follows_a_circular_field_and_keeps_its_contrast(photo):
    photo = STREAKS if photo == "streaks" else read_image(SHARED / "photos/micro_wood_oak.png")[0]
    field = circles(768)
    tile = spot(photo, 768, direction_map=field / (2 * np.pi) % 1)
    assert np.median(degrees_apart(grain_direction(tile, 10), field)) < 10
    assert local_contrast(tile) == pytest.approx(local_contrast(spot(photo, 768)), rel=0.1)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"rotation": 30}, 120),
        ({"rotation": 90}, 0),
        ({"direction_map": np.full((2, 2, 3), (0.9, 0.9, 0.0))}, 45),
        ({"direction_map": np.full((2, 2), 1 / 12), "rotation": 20}, 50),
    ],
)
def test_angles_are_anticlockwise_and_detail_is_kept(options, expected):
    def sharpness(image):
        power = abs(np.fft.fft2(image[..., 0] - image[..., 0].mean())) ** 2
        radius = np.hypot(*np.meshgrid(*[np.fft.fftfreq(256)] * 2))
        return (power * radius).sum() / power.sum()

    tile = spot(STREAKS, 256, **options)
    assert np.median(degrees_apart(grain_direction(tile, 20), np.radians(expected))) < 5
    assert sharpness(tile) == pytest.approx(sharpness(spot(STREAKS, 256)), rel=0.1)


@pytest.mark.parametrize("match_colors", [True, False])
def test_the_size_map_scales_features_at_one_contrast(match_colors):
    photo = grain((160, 160), blur=1.5)
    halves = np.repeat([[0.0, 1.0]], 64, axis=1)
    tile = synthesize(photo, (512, 1280), method="spot", size_map=halves, match_colors=match_colors)
    steps = np.diff(photo[..., 0], axis=0).std()
    for part, size in [(tile[:, 160:480, 0], 0.5), (tile[:, 800:1120, 0], 2)]:
        assert part.std() == pytest.approx(photo[..., 0].std(), rel=0.1)
        assert steps / np.diff(part, axis=0).std() == pytest.approx(size, rel=0.15)


def test_a_blend_keeps_contrast_midway():
    other = grain(seed=3, blur=0.9)[..., ::-1] - 0.2
    thirds = np.repeat([[0.0, 0.5, 1.0]], 64, axis=1)
    tile = synthesize(grain(), (512, 1152), mix_with=other, blend_map=thirds)
    for start, amount in [(96, 0), (480, 0.5), (864, 1)]:
        part, even = tile[:, start : start + 192], spot(grain(), 512, mix_with=other, mix=amount)
        assert local_contrast(part) == pytest.approx(local_contrast(even), rel=0.1)
        np.testing.assert_allclose(part.mean(axis=(0, 1)), even.mean(axis=(0, 1)), atol=0.015)


@pytest.mark.parametrize("shape", [(130, 257), (40, 33)])
def test_a_steered_tile_wraps(shape):
    wave = 0.5 + 0.4 * np.sin(np.indices((32, 32)).sum(axis=0) * np.pi / 16)
    maps = dict.fromkeys(["direction_map", "size_map", "blend_map"], wave)
    tile = synthesize(grain(blur=2), shape, mix_with=grain(seed=1, blur=2), **maps)
    assert seam_ratio(tile) < 1.3


@pytest.mark.parametrize("directx", [False, True])
@pytest.mark.parametrize("steered", [False, True])
def test_normals_turn_with_the_surface(directx, steered):
    flip, role = (np.array((1, -1, 1)), Role.NORMAL_DX) if directx else (1, Role.NORMAL_GL)
    given_maps = bumps()
    maps = (
        Map.decoded((given_maps["NormalGL"] - 0.5) * flip + 0.5, "n", role, 8),
        Map.decoded(given_maps["Displacement"], "h", Role.HEIGHT, 16),
    )
    settings = Settings(width=512, height=512, rotation=0 if steered else 110)
    field = np.float32(circles(64) / (2 * np.pi) % 1)[..., None]
    job = Job(Source(maps), settings, controls=Controls(field if steered else None))
    tile = run_tile(job)[0]
    assert min(slope_agreement(tile[..., 3:], (tile[..., :3] - 0.5) * flip)) > 0.8


def test_a_blend_map_needs_a_second_surface():
    with pytest.raises(TextonError, match="second surface"):
        synthesize(grain(), (8, 8), blend_map=np.zeros((4, 4)))
