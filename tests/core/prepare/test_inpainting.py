"""The parts of a mend, each against the obvious way."""

from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import grain
from snapshots import gravel

from texton.core.prepare.inpainting.cuts import cheapest_path, cut_around, path_costs
from texton.core.prepare.inpainting.descriptors import Descriptor
from texton.core.prepare.inpainting.kriging import is_fine_grain, krige
from texton.core.prepare.inpainting.source_box import SourceBox


@given(st.integers(0, 999))
def test_no_path_is_cheaper(seed):
    cost = np.random.RandomState(seed).random_sample((4, 4)) ** 3
    least = min(path_costs(cost, np.array(each)).sum() for each in product(range(4), repeat=4))
    assert path_costs(cost, cheapest_path(cost)).sum() <= least + 1e-9


def test_a_loop_follows_a_valley_around_the_core():
    radius = np.hypot(*(np.indices((60, 80)) - np.array([26, 44])[:, None, None]))
    cost = np.where(abs(radius - 20) < 2, 0.01, 1.0)
    inside, _ = cut_around(cost, radius < 8, np.ones((60, 80), bool))
    assert inside[radius < 16].all() and not inside[radius > 24].any()


def test_kriging_solves_the_dense_system():
    lags = np.minimum(np.arange(32), 32 - np.arange(32))
    covariance = np.exp(-np.hypot(lags[:, None], lags) / 3)
    where = np.zeros((24, 24), bool)
    where[4:20, 4:20] = True
    where[7:17, 7:17] = False
    values = grain((24, 24), 2).transpose(2, 0, 1)[:, where] - 0.5
    points, everywhere = np.argwhere(where), np.argwhere(np.ones_like(where))
    system, cross = (covariance[tuple((each[:, None] - points).T)] for each in (points, everywhere))
    exact = np.linalg.solve(system + 0.003 * np.eye(len(points)), values.T).T @ cross
    found = krige(values.astype(float), where, np.fft.rfft2(covariance).real, (32, 32))
    np.testing.assert_allclose(found.reshape(2, -1), exact, atol=1e-3)


def test_a_patch_is_slanted_to_fit_but_not_by_chance():
    source, points = grain((200, 200), blur=3), np.argwhere(np.ones((27, 27))) * 3
    y, x = np.indices((80, 80))
    window = source[60 + y, np.rint(60 + x + 0.08 * (y - 40)).astype(int)]
    source_box, descriptor = SourceBox(np.array([60, 60]), (80, 80)), Descriptor(source)
    patch = source_box.fitted(source, None, window, points, descriptor).read(
        source, None, exact=True
    )[0]
    assert abs(patch - window).mean() < 0.4 * abs(source[60:140, 60:140] - window).mean()
    assert (
        source_box.fitted(source, None, grain((80, 80), seed=1), points, descriptor).affine is None
    )


def test_only_gaussian_grain_is_simulated():
    everywhere = np.ones((200, 200), bool)
    for photo, expected in ((grain((200, 200)), True), (gravel((200, 200)), False)):
        assert is_fine_grain(photo, everywhere, Descriptor(photo)) == expected
