"""The period that an artist marks: how it is made exact, and its way through a job."""

import logging

import drawings
import numpy as np
import pytest
from drawings import assert_same_lattice
from hypothesis import given, settings
from hypothesis import strategies as st
from jobs import source_of
from samples import grain, wall

from texton.core import TextonError, analyze, synthesize
from texton.core.patterns.marked import marked_lattice
from texton.core.pipeline.methods import METHODS
from texton.core.pipeline.settings import Settings

PRINT, BOX = drawings.marked_wallpaper()


def marked(pixels, *sides):
    return marked_lattice(pixels, None, np.array(sides, float))


def gray_source(pixels):
    return source_of(pixels.sum(axis=2))


@pytest.mark.parametrize(
    ("pixels", "sides", "periods"),
    [
        (PRINT, [(5, 187), (171, -6)], [(164, 0), (0, 196)]),
        (wall(), [(0, 55), (22, 0)], [(23.4, 26), (0, 52)]),
        (wall(stagger=1 / 3), [(0, 50), (24, 0)], [(23.4, -52 / 3), (0, 52)]),
        (drawings.chessboard((200, 200), 50), [(0, 52), (47, 0)], [(50, 50), (50, -50)]),
        (drawings.parquet((300, 300), 30, 3), [(28, 32), (94, -87)], [(30, 30), (90, -90)]),
        (wall(course=51.3, brick=1e6, stagger=0), [(0, 0), (48, 15)], [(51.3, 0)]),
        (wall((700, 700), 7.3, 15.2, 0), [(0, 16), (7, 0)], [(7.3, 0), (0, 15.2)]),
    ],
    ids=["print", "brick", "third", "chessboard", "parquet", "plank", "fine"],
)
def test_a_rough_mark_is_made_exact(pixels, sides, periods):
    lattice, remark = marked(pixels, *sides)
    assert_same_lattice(lattice, periods)
    assert remark == ""


def test_a_box_on_planks_keeps_their_rows():
    lattice, remark = marked(wall(course=51.3, brick=1e6, stagger=0), (0, 120), (53, 0))
    assert_same_lattice(lattice, [(51.3, 0)])
    assert "only one way" in remark


@pytest.mark.parametrize(
    ("pixels", "sides", "reason"),
    [
        (wall(), [(0, 2), (1, 0)], "too small"),
        (wall(), [(0, 275), (235, 0)], "more than one period"),
        (wall(course=51.3, brick=1e6, stagger=0), [(0, 90), (0, 0)], "does not repeat"),
        (drawings.stones((200, 220), 90), [(0, 70), (60, 0)], "does not repeat"),
        (np.zeros((64, 64, 3), np.float32), [(0, 20), (20, 0)], "does not repeat"),
    ],
)
def test_a_useless_mark_is_refused_with_its_reason(pixels, sides, reason):
    lattice, remark = marked(pixels, *sides)
    assert lattice is None and reason in remark


@given(st.tuples(*[st.floats(0, 1)] * 6), st.tuples(st.integers(16, 90), st.integers(16, 90)))
@settings(max_examples=25)
def test_any_mark_gives_a_pattern_or_a_line(period, shape):
    source, chosen = gray_source(wall(shape, 9, 18)), Settings(period=period)
    analysis = source.analysis(chosen)
    if analysis.marked.lattice:
        assert np.linalg.svd(analysis.lattice.periods)[1].min() >= 1 and analysis.drift
    else:
        assert any("not used" in line for line in source.remarks(chosen)) == any(period)


def test_a_mark_keeps_a_pattern_of_which_the_photo_shows_barely_one_period():
    model = analyze(PRINT, method="auto", period=BOX)
    assert_same_lattice(model.lattice, [(164, 0), (0, 196)])


@pytest.mark.parametrize(
    ("preparation", "zoom"),
    [
        ({"crop": (0.4, 0.3, 0, 0)}, 1),
        ({"scale": 0.6}, 0.6),
        ({"fit": True, "width": 140, "height": 120}, 0.5),
    ],
)
def test_a_mark_stays_on_the_photo_however_that_is_prepared(preparation, zoom):
    period = np.array([(10, 10), (10 + 104, 10), (10, 10 + 46.8)]) / (280, 240)
    chosen = Settings(period=tuple(period.ravel()), **preparation)
    lattice = gray_source(wall()).analysis(chosen).lattice
    assert_same_lattice(lattice, np.array([(46.8, 0), (0, 104)]) * zoom)


def test_a_mark_turns_with_a_straightened_photo():
    pixels = wall(degrees=8)
    sides = drawings.turned([(0, 0), (0, 104), (46.8, 0)], 8)[:, ::-1]
    period = (sides + 90) / (280, 240)
    analysis, report = gray_source(pixels).prepared(Settings(period=tuple(period.ravel())))
    assert report.turn > 6
    assert_same_lattice(analysis.lattice, [(46.8, 0), (0, 104)])


def test_a_mark_makes_a_new_quilt_but_no_new_preparation_or_spot_noise():
    source, plain, chosen = gray_source(PRINT), Settings(), Settings(period=BOX)
    own = METHODS["quilt"].model_settings
    assert source.key(plain, "quilt", own) != source.key(chosen, "quilt", own)
    assert source.key(plain, "spot") == source.key(chosen, "spot")
    assert source.exemplar(plain) is source.exemplar(chosen)
    assert source.analysis(chosen).marked.lattice and not source.analysis(plain).marked.lattice


@pytest.mark.parametrize(
    ("pixels", "more", "line"),
    [
        (
            grain(),
            {"method": "quilt"},
            "The marked period is not used: the photo does not repeat by it",
        ),
        (
            PRINT,
            {"method": "quilt", "keep_pattern": False},
            "The marked period is not used: Keep Pattern is off",
        ),
        (PRINT, {"method": "rpn"}, "Random Phase does not use the marked period"),
    ],
)
def test_the_artist_hears_of_an_unused_mark(caplog, pixels, more, line):
    with caplog.at_level(logging.INFO, "texton"):
        synthesize(pixels, (32, 32), period=BOX, **more)
    assert caplog.text.count("marked period") == 1 and line in caplog.text


def test_a_mark_needs_six_shares():
    for period in ((0, 0, 1, 1), (0, 0, 200, 0, 0, 100)):
        with pytest.raises(TextonError, match="period"):
            analyze(PRINT, period=period)
