import numpy as np
import pytest
from jobs import as_map
from paving import bricks, stones

from texton.core.finish.hide_repeats.cuts import STEPS, ZERO, Shapes, has_choice
from texton.core.maps.map import Role


def cuts_of(maps, periods):
    return Shapes.of(maps, periods).cuts


def middles_of(cuts):
    side = len(cuts.map.pixels)
    right, up, _ = (np.rint(cuts.map.pixels * 255).transpose(2, 0, 1) - ZERO) * side / STEPS
    rows, columns = np.indices((side, side))
    return (rows - up) % side * side + (columns + right) % side


@pytest.mark.parametrize("shown_by", [Role.COLOR, Role.HEIGHT])
def test_each_stone_lies_in_one_piece_even_across_the_wrap(shown_by):
    pixels, numbers, to_joint = stones(256)
    blank = [as_map(0 * pixels + 0.5)] * (shown_by is Role.HEIGHT)
    middles = middles_of(cuts_of([*blank, as_map(pixels, shown_by)], ()))
    for number in np.unique(numbers):
        inside = middles[(numbers == number) & (to_joint > 5)]
        assert np.unique(inside, return_counts=True)[1].max() > 0.95 * len(inside)


@pytest.mark.parametrize("width", [3, 7])
def test_the_width_of_the_joints_is_measured(width):
    cuts = cuts_of([as_map(stones(256, joint=width)[0])], ())
    assert cuts.half_joint * 256 == pytest.approx(width / 2, abs=1)


@pytest.mark.parametrize("course", [8, 16, 32])
def test_no_fade_may_cross_a_joint_however_close_the_next_is(course):
    pixels = bricks(256, "random", course)
    softness = cuts_of([as_map(pixels)], ()).map.pixels[..., 2] * 255 - ZERO
    assert (softness[pixels[..., 2] == 1] < 0).mean() > 0.97


def test_slanted_lines_in_an_oblong_tile_keep_their_direction():
    shape, cycles = np.array([32, 64]), np.array([3, 2])
    wave = cycles / shape
    cuts = cuts_of([as_map(np.zeros((*shape, 1)))], [wave / (wave @ wave) / shape])
    np.testing.assert_array_equal(cuts.waves, [(2, -3), (0, 0)])
    np.testing.assert_allclose(cuts.periods @ cuts.waves.T, [(1, 0), (0, 0)], atol=1e-9)


@pytest.mark.parametrize("shape", [(1, 1), (3, 70), (128, 128)])
def test_a_blank_tile_has_cuts_too(shape):
    assert np.isfinite(cuts_of([as_map(np.ones((*shape, 3)))], ()).map.pixels).all()


def test_a_tile_of_one_period_leaves_no_choice():
    assert has_choice([(1, 0)]) and has_choice([(0.5, 0.5), (0, 1)])
    assert not has_choice([(1, 0), (0, 1)])
