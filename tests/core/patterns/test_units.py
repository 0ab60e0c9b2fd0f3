"""Finding the units, joints and bond of drawn floors."""

import numpy as np
import pytest
from floors import BONDS, floor

from texton.core.patterns.units.bonds import to_photo
from texton.core.patterns.units.finding import find_units


def random_floor(bond, seed):
    """A floor with three to eight courses in view, and its units' length and width."""
    rng = np.random.RandomState(seed)
    ratio = rng.randint(2, 5) if bond in ("basket", "herringbone") else rng.uniform(2, 3.2)
    ratio = rng.choice([1, ratio]) if bond == "stack" else ratio
    width = rng.uniform(40, 130 / ratio**0.75)
    drawn = floor(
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
    return drawn, ratio * width, width


def whole_share(units, drawn):
    """The share of the faces' pixels that lie in a box which holds their unit and no other."""
    if units is None:
        return 0.0
    shape = drawn.labels.shape
    rows, columns = to_photo(*np.indices(shape)[:, ::2, ::2] + 0.5, -units.angle, shape)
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
    drawn = floor(bond, 44, 3, offset=1 / 3, joint=5)
    units = find_units(drawn.pixels)
    assert units.bond.name == bond
    assert whole_share(units, drawn) > 0.95
    assert units.joint_width == pytest.approx(5, abs=1)
    error = 0.3 if bond in ("planks", "courses") else 0.02  # Their sizes are drawn that far apart.
    assert (units.bond.length, units.bond.width) == pytest.approx((132, 44), rel=error)
    assert units.bond.offset == pytest.approx(1 / 3 if bond == "running" else 0, abs=0.02)
    assert units.bond.header == pytest.approx(66 if bond in ("flemish", "english") else 0, abs=3)
    assert units.bond.slats == (3 if bond == "basket" else 1)
