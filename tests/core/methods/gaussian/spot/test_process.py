import numpy as np
import pytest
from scipy import stats

from texton.core.methods.gaussian.spot.process import PoissonProcess
from texton.core.methods.gaussian.spot.weights import random_signs


def counts(process, side, box):
    ys, xs, _ = process.impulses(-side // 2, 13, (side, side))
    return np.bincount(ys // box * (side // box) + xs // box, minlength=(side // box) ** 2)


@pytest.mark.parametrize("impacts", [0.4, 30, 900])
@pytest.mark.parametrize("period", [None, (1000, 1013)])
def test_counts_are_poisson_in_boxes_that_ignore_the_cells(impacts, period):
    process = PoissonProcess.of_impacts(7, impacts, (17, 23), period)
    found = counts(process, 1000, 25)
    mean = impacts * 25**2 / (17 * 23)
    assert found.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / found.size))
    assert found.var() == pytest.approx(mean, abs=4 * np.sqrt((mean + 2 * mean**2) / found.size))


def test_a_tiles_rows_and_columns_are_all_equally_likely():
    ys, xs, _ = PoissonProcess.of_impacts(0, 5000, (8, 8), (29, 45)).impulses(0, 0, (29, 45))
    assert stats.chisquare(np.bincount(ys)).pvalue > 1e-3
    assert stats.chisquare(np.bincount(xs)).pvalue > 1e-3


def test_signs_are_fair():
    marks = PoissonProcess.of_impacts(1, 30, (9, 9), None).impulses(0, 0, (500, 500))[2]
    assert abs(random_signs(marks).mean()) < 4 / np.sqrt(len(marks))


def test_seeds_and_places_are_unrelated():
    def draw(seed, top, left):
        ys, xs, _ = PoissonProcess.of_impacts(seed, 30, (8, 8), None).impulses(
            top, left, (320, 320)
        )
        return np.bincount(ys * 320 + xs, minlength=320**2)

    draws = [draw(0, 0, 0), draw(1, 0, 0), draw(0, 8, 0), draw(0, 0, 8), draw(0, 2**35, 0)]
    assert abs(np.corrcoef(draws) - np.eye(5)).max() < 4.5 / 320
