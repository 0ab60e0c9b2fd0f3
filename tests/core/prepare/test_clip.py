"""A clip is prepared as its middle frame is, and the camera's faults are taken out."""

import logging

import numpy as np
import pytest
from footage import assert_drifts, contrast_of, drifting, motion_of, shaken

from texton.core import animate
from texton.core.prepare.clip.camera import exposure_gains, measure_shake

CLIP = drifting(32, 128)


@pytest.fixture
def loop_and_report(caplog):
    def run(clip, **options):
        with caplog.at_level(logging.INFO, "texton"):
            return animate(clip, (128, 128), frames=32, **options), caplog.messages[-1]

    return run


@pytest.mark.parametrize("seed", range(4))
def test_a_steady_camera_is_left_alone(seed):
    clip = drifting(24, 64, (seed / 2, 1), blur=1 + seed, seed=seed)
    assert measure_shake(clip) is None and exposure_gains(clip) is None


@pytest.mark.parametrize("roll", [0, 0.8])
def test_hand_shake_goes_and_the_drift_stays(loop_and_report, roll):
    loop, report = loop_and_report(shaken(CLIP, roll=roll))
    assert_drifts(loop, (0.5, 1.5))
    assert np.log(motion_of(loop)[1]) == pytest.approx(np.log(0.92), rel=0.1)
    assert "Took out hand shake." in report


@pytest.mark.parametrize(
    "gains", [np.linspace(0.7, 1.3, 32), 1 + 0.15 * np.cos(np.arange(32) ** 2)]
)
def test_changes_of_exposure_go(loop_and_report, gains):
    loop, report = loop_and_report(CLIP * gains[:, None, None, None])
    assert contrast_of(loop) == pytest.approx(contrast_of(CLIP), rel=0.1)
    assert np.ptp(loop.mean(axis=(1, 2, 3))) < 0.005
    assert "Took out changes of exposure." in report


def test_all_frames_get_one_even_light(loop_and_report):
    loop, report = loop_and_report(CLIP * np.linspace(0.45, 1.4, 128)[:, None])
    assert contrast_of(loop) == pytest.approx(0.93 * contrast_of(CLIP), rel=0.1)
    assert_drifts(loop, (0.5, 1.5))
    assert "ight evened" in report


def test_all_frames_get_the_artists_plane(loop_and_report):
    turned = (0.1, 0.9, 0.1, 0.1, 0.9, 0.1, 0.9, 0.9)  # The left edge becomes the top.
    assert_drifts(loop_and_report(CLIP, corners=turned, scale=2)[0], (3, -1))


def test_what_is_masked_adds_neither_color_nor_motion(loop_and_report):
    clip, mask = CLIP.copy(), np.ones((128, 128), bool)
    clip[:, 30:80, 40:90], mask[28:82, 38:92] = (1, 0, 0), False
    loop = loop_and_report(clip, mask=mask)[0]
    assert loop[..., 0].max() < 0.7
    assert_drifts(loop, (0.5, 1.5))
    assert np.log(motion_of(loop)[1]) == pytest.approx(np.log(0.92), rel=0.1)


def test_the_part_of_a_long_array_is_named(loop_and_report):
    assert "first 96 of the clip's 120 frames" in loop_and_report(drifting(120, 32))[1]
