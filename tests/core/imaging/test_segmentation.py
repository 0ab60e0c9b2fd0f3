"""The watershed and the region graph against walks and small examples."""

import itertools

import numpy as np
from samples import noise

from texton.core.imaging.segmentation import Borders, watershed


def test_each_pixel_drains_to_where_steepest_descent_ends():
    heights = noise(9, 11)
    for place, found in zip(np.ndindex(9, 11), watershed(heights), strict=True):
        for _ in range(heights.size):
            steps = itertools.product((-1, 0, 1), repeat=2)
            around = [((place[0] + y) % 9, (place[1] + x) % 11) for y, x in steps]
            place = min(around, key=heights.__getitem__)
        assert found == np.ravel_multi_index(place, (9, 11))


def test_merging_regions_adds_up_their_borders():
    borders = Borders(*np.array([[0, 1, 2, 3], [1, 2, 0, 2], [5, 3, 4, 9], [1, 2, 1, 1]]))
    assert borders.weakest(borders.total, 4).tolist() == [2, 1, 1, 3]
    merged = borders.merged(np.array([0, 0, 1, 2]))
    assert np.transpose(merged).tolist() == [[0, 1, 7, 3], [1, 2, 9, 1]]
