"""Finding the units, joints and bond of drawn floors."""

import numpy as np
import pytest
from floors import BONDS, labeled_floor
from paving import stones
from scipy import ndimage

from texton.core.patterns.units.bonds import mapped, to_photo
from texton.core.patterns.units.finding import find_units


def random_floor(bond, seed):
    """A floor with four to nine courses in view."""
    rng = np.random.RandomState(seed)
    ratio = rng.randint(2, 5) if bond in ("basket", "herringbone") else rng.uniform(2, 3.2)
    ratio = rng.choice([1, ratio]) if bond == "stack" else ratio
    width = rng.uniform(40, 130 / ratio**0.75)
    return labeled_floor(
        bond,
        width,
        ratio,
        offset=rng.choice([0.5, 1 / 3, 0.25, 0.7]),
        joint=rng.uniform(2, 0.12 * width),
        contrast=rng.choice([-1, 1]) * rng.uniform(0.08, 0.35),
        tones=rng.uniform(0, 0.04),
        noise=rng.uniform(0.01, 0.04),
        grain=rng.choice([1, 6]),
        angle=rng.choice([0, rng.uniform(-0.75, 0.75)]),
        seed=seed,
    )


def whole_share(units, drawn):
    """The share of the faces' pixels that lie in a box which holds their unit and no other."""
    if units is None:
        return 0.0
    shape = drawn.labels.shape
    rows, columns = to_photo(*np.indices(shape)[:, ::2, ::2] + 0.5, -units.angle, shape)
    rows, columns = mapped(np.linalg.inv(units.keystone), rows, columns)
    labels = drawn.labels[::2, ::2]
    areas, whole = np.bincount(labels[labels >= 0]), 0
    for top, left, bottom, right in units.boxes:
        inside = labels[(rows > top) & (rows < bottom) & (columns > left) & (columns < right)]
        counts = np.bincount(inside[inside >= 0], minlength=1)
        if counts.max() > 0.9 * max(counts.sum(), areas[counts.argmax()]):
            whole += areas[counts.argmax()]
    return whole / areas.sum()


@pytest.mark.parametrize("bond", BONDS)
def test_each_bond_is_named_and_measured(bond):
    drawn = labeled_floor(bond, 44, 3, offset=1 / 3, joint=5)
    units = find_units(drawn.pixels)
    assert units.bond.name == bond
    assert whole_share(units, drawn) > 0.95
    assert units.joint_width == pytest.approx(5, abs=1)
    error = 0.3 if bond in ("planks", "courses") else 0.02  # Their sizes are drawn that far apart.
    assert (units.bond.length, units.bond.width) == pytest.approx((132, 44), rel=error)
    assert units.bond.offset == pytest.approx(1 / 3 if bond == "running" else 0, abs=0.02)
    assert units.bond.header == pytest.approx(66 if bond in ("flemish", "english") else 0, abs=3)
    assert units.bond.slats == (3 if bond == "basket" else 1)


def test_nine_random_floors_in_ten_have_their_units_whole():
    floors = [random_floor(BONDS[seed % 8], seed) for seed in range(100, 120)]
    shares = [whole_share(find_units(each.pixels), each) for each in floors]
    assert np.mean(np.array(shares) > 0.95) >= 0.9


@pytest.mark.parametrize(
    "drawing",
    [
        {"joint": 0, "tones": 0.1, "noise": 0.01},
        {"joint": 3, "contrast": -0.05, "tones": 0.01},
        {"joint": 14, "contrast": 0.3},
    ],
    ids=["only tones", "faint", "wide"],
)
def test_joints_may_show_in_any_way(drawing):
    drawn = labeled_floor("running", 70, 2, **drawing)
    units = find_units(drawn.pixels)
    assert whole_share(units, drawn) > 0.95
    assert units.joint_width == pytest.approx(drawing["joint"], abs=1.5)


def test_mortar_may_be_darker_than_some_bricks_and_lighter_than_others():
    drawn = labeled_floor("running", 44, 3, joint=7, contrast=0, tones=0)
    tones = np.random.RandomState(0).choice([0.6, 1.4], len(drawn.boxes))
    pixels = drawn.pixels * np.where(drawn.labels < 0, 1, tones[drawn.labels])[..., None]
    units = find_units(pixels.astype(np.float32))
    assert units.bond.name == "running"
    assert whole_share(units, drawn) > 0.95


@pytest.mark.parametrize("way", [1, -1])
def test_herringbone_may_show_only_in_the_direction_of_its_grain(way):
    drawn = labeled_floor("herringbone", 40, 4, joint=0, tones=0, noise=0.05, grain=10)
    units = find_units(drawn.pixels[:, ::way])
    assert units.bond.name == "herringbone"
    assert (units.bond.length, units.bond.width) == pytest.approx((160, 40), rel=0.02)
    assert whole_share(units, drawn._replace(labels=drawn.labels[:, ::way])) > 0.9


def test_one_whole_unit_is_enough():
    pixels = np.full((300, 400, 1), 0.6, np.float32)
    pixels[[49, 50, 249, 250]] = pixels[:, [89, 90, 329, 330]] = 0.3
    units = find_units(pixels)
    assert (units.bond.name, len(units.boxes)) == ("stack", 9)
    (whole,) = units.boxes[units.is_joint.all(axis=1)]
    assert whole == pytest.approx((50, 90, 250, 330), abs=1)
    corner = units.boxes.sum(axis=1).argmin()
    assert units.boxes[corner] == pytest.approx((0, 0, 50, 90), abs=1)
    assert units.is_joint[corner].tolist() == [False, False, True, True]


def test_a_large_turned_photo_gives_boxes_in_its_own_pixels():
    drawn = labeled_floor("herringbone", 120, 2, shape=(701, 903), joint=9, angle=0.7)
    units = find_units(drawn.pixels)
    assert units.angle == pytest.approx(0.7, abs=0.005)
    whole = units.boxes[units.is_joint.all(axis=1)]
    assert np.median(abs(whole[:, None] - drawn.boxes).max(axis=2).min(axis=1)) < 2.5


def test_courses_may_run_upright():
    units = find_units(labeled_floor("flemish", 44, 3).pixels.swapaxes(0, 1))
    assert (units.bond.name, units.bond.is_upright) == ("flemish", True)
    assert units.bond.length == pytest.approx(132, rel=0.02)


def test_a_little_perspective_and_glare_do_no_harm():
    drawn = labeled_floor("running", 40, 2, joint=3)
    y, x = np.indices(drawn.labels.shape) - np.array([180, 240])[:, None, None]
    depth = 1.03 + 0.02 * x / 240
    rows, columns = (y / depth + 180).astype(int), (x / depth + 240).astype(int)
    glare = 0.3 * np.exp(-(x**2 + y**2) / 120**2)[..., None]
    units = find_units((drawn.pixels[rows, columns] * (1 - glare) + glare).astype(np.float32))
    assert units.bond.name == "running"
    assert whole_share(units, drawn._replace(labels=drawn.labels[rows, columns])) > 0.95


def test_skew_that_straightening_has_left_is_taken_out():
    drawn = labeled_floor("running", 60, 2)
    y, x = np.indices((300, 380)) - np.array([150, 190])[:, None, None]
    depth = 1 + 0.06 * x / 190
    rows, columns = (y / depth + 180).astype(int), ((x + 0.1 * y) / depth + 240).astype(int)
    units = find_units(drawn.pixels[rows, columns])
    assert units.bond.name == "running"
    assert whole_share(units, drawn._replace(labels=drawn.labels[rows, columns])) > 0.95


def test_rough_joints_need_not_be_straight_lines():
    drawn = labeled_floor("running", 90, 1.5, joint=16, contrast=-0.15, noise=0.05)
    wobble = ndimage.gaussian_filter(np.random.RandomState(1).randn(2, 360, 480), (0, 5, 5))
    places = np.rint(np.indices((360, 480)) + 3.5 * wobble / wobble.std()).astype(int)
    units = find_units(drawn.pixels[places[0].clip(0, 359), places[1].clip(0, 479)])
    assert (units.bond.length, units.bond.width) == pytest.approx((135, 90), rel=0.05)


def test_a_clear_joint_outside_the_bond_still_parts_two_units():
    drawn = labeled_floor("running", 50, 3, tones=0)
    centers = (drawn.boxes[:, :2] + drawn.boxes[:, 2:]) / 2
    row, column = centers[abs(centers - (180, 240)).sum(axis=1).argmin()].astype(int)
    drawn.pixels[row - 25 : row + 25, column - 2 : column + 3] = drawn.pixels.min(axis=(0, 1))
    units = find_units(drawn.pixels)
    inside = np.array([row, column - 9])
    (left,) = [box for box in units.boxes if (box[:2] < inside).all() and (box[2:] > inside).all()]
    assert units.bond.name == "running" and left[3] == pytest.approx(column, abs=2)


def test_what_the_mask_leaves_out_is_not_looked_at():
    drawn = labeled_floor("running", 50, 2)
    rows, columns = np.indices(drawn.labels.shape)
    valid = columns > 260 - rows
    other = labeled_floor("stack", 23, 1, contrast=0.4, angle=0.3).pixels
    units = find_units(np.where(valid[..., None], drawn.pixels, other), valid)
    assert (units.bond.name, round(units.bond.width)) == ("running", 50)
    assert whole_share(units, drawn._replace(labels=np.where(valid, drawn.labels, -1))) > 0.95


@pytest.mark.parametrize("bond", ["running", "herringbone"])
def test_a_marked_box_decides_which_lines_are_joints(bond):
    drawn = labeled_floor(bond, 80, 2, tones=0)
    grooves = labeled_floor("stack", 20, 1, joint=2, contrast=-0.2, tones=0).pixels
    pixels = np.minimum(drawn.pixels, grooves)
    centers = (drawn.boxes[:, :2] + drawn.boxes[:, 2:]) / 2
    box = drawn.boxes[abs(centers - (180, 240)).sum(axis=1).argmin()]
    units = find_units(pixels, marked=np.add(box, (3, 4, -2, 3)))
    assert units.bond.name == bond
    assert (units.bond.length, units.bond.width) == pytest.approx((160, 80), rel=0.03)
    assert whole_share(units, drawn) > 0.95


def test_a_marked_box_is_a_unit_even_without_joints():
    units = find_units(blotches(2, 2), marked=(100, 100, 160, 220))
    assert sorted((units.bond.length, units.bond.width)) == pytest.approx((60, 120), rel=0.1)
    assert units.confidence < 0.35


def blotches(*sigmas):
    noise = ndimage.gaussian_filter(np.random.RandomState(0).randn(300, 400), sigmas)
    return (0.5 + 0.1 * noise / noise.std()).astype(np.float32)[..., None]


def ruled(period, width):
    """Whether each pixel lies on a level line, and on an upright one."""
    return np.indices((300, 400, 1))[:2] % period < width


def sewn():
    """Seams, whose stitches crease the cloth beside them."""
    rows, columns = np.indices((300, 400, 1))[:2]
    creases = np.sin(rows / 1.5) * np.exp(-abs((columns + 38) % 80 - 40) / 8)
    return blotches(1, 1) / 10 + 0.4 + 0.3 * ruled(80, 4).any(axis=0) + 0.08 * creases


def tartan():
    stripes = np.repeat([0.1, 0.3, 0.0, 0.4] * 2, [90, 40, 70, 35] * 2)
    return blotches(1, 1) / 10 + (stripes[:300, None] + stripes[:400])[..., None]


NOT_LAID = {
    "sewn": sewn,
    "tartan": tartan,
    "flat": lambda: np.full((300, 400, 3), 0.5, np.float32),
    "tiny": lambda: blotches(1, 1)[:20, :20],
    "gravel": lambda: blotches(3, 3),
    "wood": lambda: blotches(1, 40),
    "linen": lambda: (blotches(1, 30) + blotches(30, 1)) / 2,
    "cracks": lambda: stones(320)[0],
    "stripes": lambda: blotches(1, 1) / 4 + 0.4 * ruled(40, 5)[0],
    "check": lambda: blotches(1, 1) / 8 + 0.8 - 0.3 * ruled(70, 8).sum(axis=0),
    "grating": lambda: 0.05 + 0.7 * ruled(36, 8).any(axis=0),
    "tweed": lambda: np.where(
        np.indices((300, 400, 1)).sum(axis=0) // 90 % 2, blotches(1, 9), blotches(9, 1)
    ),
    "gabion": lambda: 2 * blotches(9, 9) - 0.5 + 0.12 * ruled(50, 3).any(axis=0),
}


@pytest.mark.parametrize("name", NOT_LAID)
def test_other_surfaces_have_no_units(name):
    assert find_units(NOT_LAID[name]().astype(np.float32)) is None
