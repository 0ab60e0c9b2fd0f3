"""Laying from a photo: Auto's choice, what the artist is told, and close-ups from end to end."""

import numpy as np
import pytest
from floors import BONDS, FACE, JOINT, bond_of, faces_in, floor, whole_share
from jobs import run_series, run_tile, source_of
from samples import grain
from snapshots import photographed

from texton.core import Model, TextonError, analyze, synthesize
from texton.core.methods.endless.controls import Controls
from texton.core.pipeline.choice import choose_method
from texton.core.pipeline.job import Job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

BOND = bond_of("running", 60, 2)
TURNS = Controls(direction_map=grain((16, 16), 1))


@pytest.fixture(scope="module")
def close_up():
    return source_of(floor(BOND, (220, 300))[0])


def test_nine_close_ups_in_ten_keep_their_units_whole():
    shares = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        name = BONDS[seed % len(BONDS)]
        ratio = int(
            rng.integers(1, 3)
            if name == "stack"
            else rng.integers(2, 4) + (name in ("flemish", "english"))
        )
        bond, joint = bond_of(name, round(rng.uniform(105, 150) / ratio), ratio), rng.integers(4, 8)
        mortar = FACE + rng.uniform(0.4, 1) * (JOINT - FACE)
        face = grain((256, 256), 1, blur=rng.uniform(0.8, 3, 2))
        plane = floor(bond, (1100, 1100), joint, seed, mortar, face=face)[0]
        tilt, bearing = rng.uniform(0, 35), rng.uniform(0, 2 * np.pi)
        view = tilt * np.cos(bearing), tilt * np.sin(bearing), rng.uniform(-4, 4)
        photo = photographed(np.roll(plane, (550, 550), (0, 1)), *view, shape=(330, 440))[0]
        tile = synthesize(photo, (640, 640))
        shares.append(whole_share(tile, bond, joint, (FACE[0] + mortar[0]) / 2))
    assert sorted(shares)[1] >= 0.95, shares


def test_auto_lays_a_close_up_unless_the_job_needs_quilting(close_up):
    def choice(controls=None, **settings):
        return choose_method(Job(close_up, Settings(**settings), controls=controls or Controls()))

    assert str(choice()) == "Lay Units: the photo shows units in running bond"
    assert str(choice(bond="flemish")).endswith("laid anew in Flemish bond")
    assert choice(rotation=30).method == "lay"
    for quilted in (choice(TURNS), choice(keep_pattern=False), choice(patch_size=40)):
        assert quilted.method == "quilt"
    with pytest.raises(TextonError, match="Lay Units cannot follow control images"):
        choice(TURNS, method="lay")


def test_auto_quilts_a_whole_wall():
    wall = source_of(floor(bond_of("running", 20, 2), (300, 400))[0])
    assert choose_method(Job(wall, Settings())).method == "quilt"


def test_auto_keeps_the_headers_of_a_wall_with_a_lattice():
    wall = source_of(floor(bond_of("english", 36, 3), (260, 380))[0])
    assert str(choose_method(Job(wall, Settings()))).endswith("units in English bond")


def test_a_skewed_photo_is_laid_square_without_straightening():
    pixels = floor(BOND, (260, 380))[0]
    rows, columns = np.indices((260, 340))
    skewed = pixels[rows, columns + rows // 9]
    assert whole_share(synthesize(skewed, (360, 360), straighten=False), BOND, 4) == 1


def test_hide_repeats_gets_periods_only_where_it_cuts_no_unit(close_up):
    def choice(**settings):
        return choose_method(Job(close_up, Settings(**settings)))

    assert abs(np.linalg.det(choice(width=720, height=720).periods)) == pytest.approx(1 / 72)
    few, random = choice(width=240, height=240), choice(bond="planks")
    assert few.on_lattice and not few.periods and "too few units" in few.why_no_periods
    assert random.on_lattice and not random.periods and "random" in random.why_no_periods
    assert "resized by" in str(choice(width=80, height=80))


def test_udim_tiles_are_windows_of_the_model(close_up):
    made, _ = run_series(Job(close_up, Settings(width=100, height=90), udim_tiles=(1001, 1002)))
    window = close_up.model.window(0, 0, (90, 200))
    np.testing.assert_array_equal(np.hstack([made[1001], made[1002]]), window)


def test_a_model_alone_can_be_laid_in_another_bond():
    model = analyze(floor(BOND, (220, 300))[0], method="lay", bond="stack")
    assert len(set(np.argmin(model.tile((240, 360))[::60, :120, 0] > 0.45, axis=1))) == 1
    job = Job(Source(model=model), Settings(width=480, height=480, bond="herringbone"))
    tile = run_tile(job)[0]
    assert whole_share(tile, bond_of("herringbone", 60), 4) == 1
    assert len({height > width for height, width in faces_in(tile)[0]}) == 2
    for refused in (
        Job(job.source, Settings(method="spot")),
        Job(job.source, Settings(), controls=TURNS),
    ):
        with pytest.raises(TextonError, match="needs the photo"):
            run_tile(refused)


def test_a_plain_photo_is_cut_into_units_and_says_so():
    plain = source_of(FACE + 0.1 * (grain((256, 256), 1) - 0.5))
    settings = {"width": 384, "height": 384, "joint_width": 2, "joint_color": (0.1, 0.1, 0.1)}
    tile, choice = run_tile(Job(plain, Settings(method="lay", **settings)))
    assert "no joints were found" in str(choice)
    np.testing.assert_array_equal(faces_in(tile)[0][:, 0].clip(123, 125), faces_in(tile)[0][:, 0])
    assert "choose the method Lay Units" in str(run_tile(Job(plain, Settings(**settings)))[1])


def test_a_marked_box_is_one_unit():
    """Two tiles are marked as one, which only the artist can know."""
    photo = source_of(floor(bond_of("stack", 50, 1), (250, 300))[0])
    (left, right), (top, bottom) = np.array([70, 170]) / 300, np.array([70, 170]) / 250
    settings = Settings(method="lay", period=(left, top, right, top, left, bottom))
    bond = photo.analysis(settings).laid_model().sample.bond
    assert (bond.length, bond.width) == pytest.approx((100, 100), abs=3)


@pytest.mark.parametrize("spread", [0.0, 0.25])
def test_units_keep_their_own_tones_in_evened_light(spread, tmp_path):
    rng = np.random.default_rng(1)
    plane, _ = floor(BOND, (300, 420), tone=lambda _: FACE * (1 + spread * rng.uniform(-1, 1)))
    y, x = np.indices(plane.shape[:2]) / 420
    light = 0.7 + 0.4 * x - 0.3 * np.exp(-((x - 0.3) ** 2 + (y - 0.5) ** 2) / 0.08)

    def spread_of(model):
        faces = model.tile((600, 960)).reshape(30, 20, 48, 20, 3)[..., 1]
        tones = np.median(faces, axis=(1, 3))
        return tones.std() / tones.mean()

    analyze(plane * light[..., None], method="lay").save(tmp_path / "model.npz")
    true = spread_of(analyze(plane, method="lay", even_light=0))
    assert abs(spread_of(Model.load(tmp_path / "model.npz")) - true) < 0.02 + 0.25 * true


def test_glare_is_not_taken_for_the_tones_of_units():
    plane, _ = floor(BOND, (300, 420), tone=lambda _: np.float32([0.6, 0.35, 0.15]))
    glare = np.linspace(0, 0.5, 420, dtype=np.float32)[:, None]
    shifts = analyze(plane + glare * (1 - plane), method="lay").sample.tone_shifts
    assert len(shifts) > 4 and not shifts.any()
