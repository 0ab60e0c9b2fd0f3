"""`animate` on drawn clips, whose drift, decay and contrast are known."""

import logging

import numpy as np
import pytest
from footage import (
    WATER,
    as_bytes,
    assert_drifts,
    contrast_of,
    correlation_in_place,
    drifting,
    motion_of,
    standing_waves,
    wrap_ratio,
)
from hypothesis import example, given, settings
from hypothesis import strategies as st
from samples import assert_same_picture, correlation, discs

from texton.core import TextonError, animate
from texton.core.methods.gaussian.clip.motion import _continued

SMALL = drifting(12, 48)


@settings(max_examples=5)
@given(
    drift=st.tuples(st.floats(-3, 3), st.floats(-3, 3)),
    keep=st.floats(0.7, 0.94),
    frames=st.integers(16, 70),
    shape=st.tuples(st.integers(90, 140), st.integers(90, 140)),
    seed=st.integers(0, 999),
)
@example(drift=(0.3, -0.6), keep=0.95, frames=16, shape=(128, 101), seed=1)
@example(drift=(-2.5, 3.75), keep=0.95, frames=90, shape=(96, 128), seed=2)
def test_drift_decay_and_contrast_are_the_clips(drift, keep, frames, shape, seed):
    clip = drifting(40, 112, drift, keep, seed=seed)
    loop = animate(clip, shape, frames=frames, seed=seed)
    assert loop.shape == (frames, *shape, 3) and loop.dtype == np.float32
    found, kept = motion_of(loop)
    assert np.hypot(*(found - drift)) < max(0.1 * np.hypot(*drift), 0.1)
    assert np.log(kept) == pytest.approx(np.log(keep), rel=0.1)
    assert contrast_of(loop) == pytest.approx(contrast_of(clip), rel=0.1)
    # The wrap is one step among equals, so by chance it can be the largest by a little.
    assert all(0.5 < wrap_ratio(loop, axis) < 1.05 for axis in range(3))


@pytest.mark.quick
def test_the_decay_holds_over_several_frames():
    found, kept = motion_of(animate(drifting(keep=0.9), (128, 128), frames=64), lag=5)
    assert found == pytest.approx((0.5, 1.5), rel=0.1)
    assert np.log(kept) == pytest.approx(5 * np.log(0.9), rel=0.1)


def test_a_pure_drift_does_not_repeat_inside_the_tile():
    loop = animate(drifting(24, drift=(0, 2), keep=1), (128, 128), frames=24)
    assert_drifts(loop, (0, 2), 0.02)
    assert motion_of(loop)[1] > 0.98
    assert abs(correlation(loop[0, ..., 1], np.roll(loop[0, ..., 1], 48, axis=1))) < 0.15


def test_waves_that_run_both_ways_keep_their_period():
    loop = animate(standing_waves(period=12), (96, 96), frames=48)
    found = [correlation_in_place(loop, lag) for lag in (3, 6, 12)]
    assert found == pytest.approx([0, -1, 1], abs=0.1)


def test_what_stands_still_stays_still_and_a_drift_leaves_no_streaks():
    water = drifting()
    over_bed = animate(water + drifting(1, seed=5) - WATER, (128, 128), frames=64)
    assert correlation_in_place(over_bed, 32) == pytest.approx(0.5, abs=0.1)
    assert_drifts(over_bed - over_bed.mean(axis=0), (0.5, 1.5))
    assert abs(correlation_in_place(animate(water, (128, 128), frames=64), 32)) < 0.03


def test_all_frames_have_the_clips_colors():
    is_foam = drifting(24, blur=3)[..., 1:2] > WATER[1] + 0.06
    foam, deep = (0.9, 0.9, 0.8), (0.1, 0.3, 0.4)
    loop = animate(np.where(is_foam, foam, deep), (128, 128), frames=12)
    distances = np.minimum(abs(loop - foam).max(axis=3), abs(loop - deep).max(axis=3))
    assert np.mean(distances < 0.1) > 0.85
    shares = (loop[..., 0] > 0.5).mean(axis=(1, 2))
    assert shares.mean() == pytest.approx(is_foam.mean(), abs=0.04) and shares.std() < 0.03


def test_a_seed_gives_one_loop_on_any_number_of_threads(monkeypatch):
    first, other = (animate(SMALL, (40, 50), frames=3, seed=seed) for seed in (4, 5))
    assert abs(correlation(first[..., 0], other[..., 0])) < 0.5
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert_same_picture(first[2], animate(SMALL, (40, 50), frames=3, seed=4)[2])


@pytest.mark.parametrize(
    ("clip", "shape", "frames"),
    [
        (as_bytes(SMALL[:2]), (33, 1), 1),
        (SMALL[:3, :16, :17, :1], (1, 40), 2),
        (np.concatenate([SMALL, SMALL[..., :1]], axis=3) - 0.5, (20, 20), 5),
        (np.concatenate([SMALL, SMALL], axis=3)[..., :5] * 100, (20, 20), 2),
        (SMALL[:1].repeat(5, axis=0), (20, 20), 3),
        (np.full((4, 32, 32, 3), 0.25), (20, 20), 3),
    ],
)
def test_odd_clips_give_a_loop_within_their_range(clip, shape, frames):
    loop, white = animate(clip, shape, frames=frames), 255 if clip.dtype == np.uint8 else 1
    assert loop.shape == (frames, *shape, clip.shape[3])
    assert clip.min() / white - 1e-4 <= loop.min() <= loop.max() <= clip.max() / white + 1e-4
    assert loop.std() >= 0.3 * clip.std() / white


def with_nan():
    clip = SMALL.copy()
    clip[1, 5, 5] = np.nan
    return clip


@pytest.mark.parametrize(
    ("clip", "options", "cause"),
    [
        (SMALL[0], {}, r"\(frames, height, width, channels\)"),
        (SMALL[:1], {}, "single frame"),
        (SMALL[:0], {}, "no frames"),
        (SMALL[:, :8], {}, "too small"),
        ([SMALL[0], SMALL[1, :20]], {}, "one size"),
        (SMALL.astype(complex), {}, "real numbers"),
        (with_nan(), {}, "NaN"),
        (SMALL, {"frames": 0}, "frames must be from 1"),
        (SMALL, {"seed": 0.5}, "seed"),
        (SMALL, {"shape": (0, 5)}, "height"),
        (SMALL, {"shape": (16384, 16384), "frames": 9999}, "GB of memory"),
        (SMALL, {"rotation": 5}, "no setting named rotation"),
    ],
)
def test_bad_input_is_refused_by_name(clip, options, cause):
    with pytest.raises(TextonError, match=cause):
        animate(clip, **({"shape": (32, 32), "frames": 4} | options))


def test_shapes_that_the_model_loses_are_named(caplog):
    puffs = np.array([np.roll(discs(160), 2 * at, axis=0) for at in range(8)])
    for clip, is_named in ((puffs, True), (drifting(8, 160), False)):
        with caplog.at_level(logging.INFO, "texton"):
            animate(clip, (32, 32), frames=2)
        assert ("flames or billows" in caplog.messages[-1]) == is_named


def test_an_autoregression_is_continued_exactly():
    lags = np.arange(128)
    exact = 0.6 * (0.95 * np.exp(0.4j)) ** lags + 0.4 * (0.95 * np.exp(-0.4j)) ** lags
    single = (0.9 * np.exp(1j)) ** lags
    found = _continued(np.stack([single, exact], axis=1)[:5].astype(np.complex64))
    np.testing.assert_allclose(found[:, 0], single, atol=1e-4)
    np.testing.assert_allclose(found[:5, 1], exact[:5], atol=1e-4)
