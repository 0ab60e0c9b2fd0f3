"""The laying kernels against slow, obvious twins."""

import numpy as np
import pytest

from texton.core.kernels.laid_units import find_twins, paint_units

pytestmark = pytest.mark.quick


def resized(face, size):
    """Keep both ends of the rows, and fade from one to the other in the middle."""
    extra, places = len(face) - size, np.arange(size)
    fade = max(min(size // 4, 6 + 2 * abs(extra)), 1)
    share = np.clip((places + 0.5 - size / 2) / fade + 0.5, 0, 1)[:, None, None]
    first, second = (face.take(places + shift, axis=0, mode="clip") for shift in (0, extra))
    return first + share * (second - first)


@pytest.mark.parametrize("seed", range(12))
def test_a_unit_is_its_face_framed_and_toned(seed):
    rng = np.random.default_rng(seed)
    photo, strips = rng.random((40, 40, 4), np.float32), rng.random((4, 3, 11, 4), np.float32)
    photo[:20, :, 3], opacity = 1, np.float32([1, 0.7, 0.2])
    tone, neutral = rng.random((2, 3), np.float32)
    down, across, turned, framed = rng.integers(2, size=4)
    (height, width), starts = rng.integers(18, 23, 2), rng.integers(100, size=4)
    vectors = np.array([(1, -1)] * (seed % 2), np.int64).reshape(-1, 2)

    face = resized(photo[5:25, 8:28], width if turned else height).swapaxes(0, 1)
    face = resized(face, height if turned else width).swapaxes(0, 1)
    face = face[:: 1 - 2 * down, :: 1 - 2 * across]
    if len(vectors):
        face[..., 1:3] *= 1 - 2 * across, 1 - 2 * down
        face[..., 1:3] = -face[..., [2, 1]] if turned else face[..., 1:3]
    face = face.swapaxes(0, turned)
    for y, x in np.ndindex(height, width):
        insets = {0: y, 2: height - 1 - y, 1: x, 3: width - 1 - x}
        side = min(insets, key=insets.get)
        if framed and insets[side] < 3:
            edge = strips[side, insets[side], (starts[side] + (y if side % 2 else x)) % 11]
            face[y, x] += opacity[insets[side]] * (edge - face[y, x])

    unit = [-2, 0, height - 2, width, 5, 8, 25, 28, down, across, turned, -1, framed, *starts]
    out, images = (
        np.empty((height - 2, width, 3), np.float32),
        (photo, photo[None], strips, opacity),
    )
    paint_units(images, np.array([unit]), tone[None], vectors, neutral, out)
    np.testing.assert_allclose(out, (face[..., :3] + face[..., 3:] * tone + neutral)[2:], atol=1e-5)


def test_twins_are_near_boxes_of_one_source_and_a_higher_rank():
    rng = np.random.default_rng(0)
    low, sources, ranks = rng.integers(200, size=(150, 2)), *rng.integers(-1, 6, (2, 150))
    order = np.lexsort((low[:, 0], sources))
    low, sources = low[order], sources[order]
    high = low + rng.integers(1, 30, low.shape)
    is_near = ((low[:, None] < high + 5) & (low < high[:, None] + 5)).all(axis=2)
    twins = is_near & (sources[:, None] == sources) & (sources >= 0) & (ranks[:, None] < ranks)
    found = find_twins(np.hstack([low, high]), sources, ranks, 5)
    assert found.any() and (found == twins.any(axis=1)).all()
