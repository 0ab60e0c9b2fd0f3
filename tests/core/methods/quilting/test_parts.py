"""The grid and the kernels, each against a slow and obvious twin."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quilts import model_of, quilt
from samples import grain
from scipy import ndimage

from texton.core.kernels.quilt_cut import cheapest_cut
from texton.core.kernels.quilt_search import cut_costs, overlap_error
from texton.core.kernels.quilt_transform import map_row
from texton.core.methods.endless.field import FieldSettings
from texton.core.methods.quilting.grid import GridAxis
from texton.core.methods.quilting.transforms import FIXED_POINT_ONE
from texton.core.patterns.lattice import Lattice

pytestmark = pytest.mark.quick


@given(st.integers(1, 3000), st.integers(4, 700), st.floats(0, 500))
def test_cells_fill_a_side_and_no_patch_meets_itself(side, patch, period):
    axis = GridAxis.of(side, patch, period)
    lengths = [axis.length(cell) for cell in range(axis.count)]
    assert sum(lengths) == side and axis.overlap < min(lengths)
    assert max(lengths) + axis.overlap == axis.patch <= min(patch, side)


@given(st.sampled_from([None, 40, 300, 2000]), st.integers(-(10**9), 10**9), st.integers(1, 200))
def test_covering_names_just_the_patches_that_reach_some_pixels(side, start, length):
    axis = GridAxis.of(side, 31)
    cells = axis.covering(start, length)
    for cell in range(cells.start - 3, cells.stop + 3):
        reaches = axis.start(cell) < start + length and axis.start(cell + 1) + axis.overlap > start
        assert reaches == (cell in cells)


@given(st.sampled_from([None, 40, 130, 300, 2000]), st.integers(-500, 500))
def test_runs_never_touch(side, cell):
    axis = GridAxis.of(side, 31)
    group = axis.group(cell)
    assert axis.wrapped(cell) in group
    assert all(axis.is_separator(each) == axis.is_separator(cell) for each in group)
    assert axis.is_separator(group.stop) != axis.is_separator(cell)


@given(st.integers(0, 999), st.integers(0, 31), st.integers(0, 9), st.integers(1, 3))
def test_a_pose_is_bilinear_between_its_nodes(seed, y, x, step):
    nodes = (
        np.random.RandomState(seed).randint(100 * FIXED_POINT_ONE, size=(5, 6, 2)).astype(np.int64)
    )
    places = np.empty((2, 10), np.int64)
    map_row(nodes, 3, y, x, step, places)
    at = np.array([np.full(10, y), x + step * np.arange(10)]) / 8
    expected = [ndimage.map_coordinates(nodes[..., k] * 1.0, at, order=1) for k in (0, 1)]
    np.testing.assert_allclose(places, expected, atol=3)


@given(st.integers(0, 999), st.integers(1, 70))
def test_overlap_error_is_the_mean_squared_difference_of_bytes(seed, count):
    rng = np.random.RandomState(seed)
    packed_guide, old = (rng.randint(2**32, size=n, dtype=np.uint32) for n in (99, count))
    offsets = rng.randint(99, size=count).astype(np.uint32)
    gaps = packed_guide[offsets].view(np.uint8).astype(int) - old.view(np.uint8)
    assert overlap_error(packed_guide, np.uint64(0), offsets, old) == pytest.approx(
        (gaps**2).sum() / count
    )


def test_patches_that_continue_each_other_give_a_plain_copy():
    photo = np.tile(grain((32, 32)), (5, 5, 1))
    lattice = Lattice(((32.0, 0.0), (0.0, 32.0)))
    tile = quilt(photo, (128, 192), 0, lattice=lattice, blend_tone=False)
    window = model_of(photo, lattice).field(FieldSettings()).render((-70, 900), (128, 192))
    for made in (tile, window):
        top, left = np.argwhere((abs(photo - made[0, 0]) < 1e-6).all(axis=2))[0]
        plain = np.tile(np.roll(photo[:32, :32], (-top, -left), (0, 1)), (4, 6, 1))
        np.testing.assert_allclose(made, plain, atol=1e-6)


def cost_of_cut(errors, cut):
    """Each row's step down, reached straight, diagonally, or after a run between the rows."""
    total = errors[0, cut[0] - 1 : cut[0] + 1].sum()
    for y in range(1, len(cut)):
        step = errors[y, cut[y] - 1 : cut[y] + 1].sum()
        total += min(
            errors[y - 1 : y + 1, min(turn, cut[y - 1]) : max(turn, cut[y - 1])].sum()
            + step
            + (step * 13 // 32) * (turn != cut[y])
            for turn in range(max(cut[y] - 1, 1), min(cut[y] + 2, errors.shape[1]))
        )
    return total


@given(st.integers(0, 1000), st.integers(1, 4), st.integers(2, 6))
def test_the_cut_is_the_cheapest_of_all(seed, height, width):
    errors = np.int32(np.random.RandomState(seed).rand(height, width) ** 4 * 999 + 1)
    cut, cost = cheapest_cut(errors)
    least = min(cost_of_cut(errors, each) for each in product(range(1, width), repeat=height))
    assert cost == cost_of_cut(errors, cut) == least


@given(st.integers(0, 1000), st.integers(1, 30), st.integers(2, 12))
def test_many_costs_at_once_are_those_of_single_cuts(seed, height, width):
    errors = np.int32(np.random.RandomState(seed).rand(height, width, 16) ** 4 * 99999 + 1)
    expected = [cheapest_cut(errors[..., k].copy())[1] for k in range(16)]
    np.testing.assert_allclose(cut_costs(np.float32(errors)), expected, atol=height)
