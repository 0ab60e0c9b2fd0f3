"""Preparing all frames of a clip as its middle frame was prepared as a photo."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, channel_range, shape_of
from ...base.progress import Progress, report, stage
from ...base.threads import for_each, results_of
from ...imaging.filters import local_mean
from ...imaging.resample import cell_means, downscale, resize_linear
from ...maps.clip import MOST_FRAMES, Clip
from ..exemplar import Exemplar
from ..geometry import warp
from ..light.detection import LIGHT_SCALE
from ..perspective.camera import box_homography
from ..report import PreparationReport
from .camera import exposure_gains, measure_shake

_LEARNED_AREA = 512**2  # Pixels of each frame, at most. All frames then take 300 MB.
_TRACKED_SIDE = 384  # Pixels. About the size at which the camera's faults are measured.
_LIGHT_GRID = 16, 16  # Cells. Each holds enough samples, since there are many frames.
_MOST_GAIN = 3.0  # Of contrast. More would bring out the noise in calm parts.


@dataclass(frozen=True, eq=False)
class PreparedClip:
    """(frames, height, width, channels) pixels, and what was done to them for the artist."""

    frames: Pixels
    valid: Array | None  # False on what is left out. Unlike a photo's holes, it is not filled in.
    lines: tuple[str, ...]


def prepare_clip(
    clip: Clip, exemplar: Exemplar, found: PreparationReport, light: float, progress: Progress
) -> PreparedClip:
    """Steady the frames, and give them the part, plane and size of the middle one's `exemplar`.

    Where that frame was found unevenly lit, the light is evened by the share `light`.
    """
    indices, colors = range(min(len(clip), MOST_FRAMES)), exemplar.layout[0].color_channels
    small = np.array(results_of(lambda i: downscale(clip.frame(i), _TRACKED_SIDE), indices))
    shakes, gains = measure_shake(small[..., :colors]), exposure_gains(small[..., :colors])
    del small
    report(progress, 0.3)

    box = _learned_part(found.shape, exemplar.valid)
    homography = found.homography @ box_homography(*box, found.shape)
    shape, channels = shape_of(exemplar.pixels[box]), exemplar.pixels.shape[2]
    check_memory(len(indices) * math.prod(shape) * (4 * channels + 16))  # With what learning needs.
    frames = np.empty((len(indices), *shape, channels), np.float32)

    def fill(index: int) -> None:
        own = homography if shakes is None else shakes[index] @ homography
        frames[index] = warp(clip.frame(index), own, shape)[..., :channels]

    for_each(indices, fill, stage(progress, 0.3, 0.8))
    valid = None if exemplar.valid is None else exemplar.valid[box]
    color = frames[..., :colors]
    if gains is not None or found.is_evened:
        low, high = channel_range(color.reshape(len(color), -1, colors))
        if gains is not None:
            color *= gains[:, None, None, None]
        if found.is_evened:
            _even_light(color, valid, min(light, 1))
        color.clip(low.min(), high.max(), out=color)
    report(progress, 1.0)
    faults = {"hand shake": shakes, "changes of exposure": gains}
    removed = " and ".join(name for name, each in faults.items() if each is not None)
    lines = [f"Took out {removed}"] if removed else []
    if shape != found.shape:
        lines.append(f"Learned from the middle {shape[1]}x{shape[0]} px of each frame")
    if len(indices) < len(clip):
        lines.append(f"Used the first {len(indices)} of the clip's {len(clip)} frames")
    return PreparedClip(frames, valid, tuple(lines))


def _learned_part(shape: Shape, valid: Array | None) -> tuple[slice, slice]:
    """Rows and columns with about `_LEARNED_AREA`, around the middle of what is valid."""
    shorter = min(*shape, math.isqrt(_LEARNED_AREA))
    sides = [min(side, _LEARNED_AREA // shorter) for side in shape]
    center = np.divide(shape, 2)
    if valid is not None:  # The valid pixel nearest to the centroid, which may lie in a hole.
        places = np.argwhere(valid)
        center = places[np.argmin(abs(places - places.mean(axis=0)).sum(axis=1))]
    top, left = np.clip(center - np.divide(sides, 2), 0, np.subtract(shape, sides)).astype(int)
    return slice(top, top + sides[0]), slice(left, left + sides[1])


def _even_light(color: Pixels, valid: Array | None, share: float) -> None:
    """Bring the low-pass mean and contrast of all frames together to the typical ones, in place.

    A photo's correction is not used, because it would take one frame's broad waves for light, and
    print their negative on all the others.
    """
    shape = shape_of(color[0])
    weights = np.ones(_LIGHT_GRID) if valid is None else cell_means(valid, _LIGHT_GRID) ** 8 + 1e-6
    radius = LIGHT_SCALE * _LIGHT_GRID[0]

    def low_pass(image: Array) -> tuple[Array, Array]:
        """The smooth field and its mean. Blurring the rest again unbiases the border."""
        cells = cell_means(image, _LIGHT_GRID)
        field = np.zeros_like(cells)
        for _ in range(3):
            field += local_mean(cells - field, weights, radius)
        typical = np.average(field, (0, 1), np.broadcast_to(weights[..., None], field.shape))
        return resize_linear(field.astype(np.float32), shape), typical.astype(np.float32)

    light, typical = low_pass(color.mean(axis=0))
    squares = sum(np.square(each - light).mean(axis=2, keepdims=True) for each in color)
    contrast, usual = low_pass(0.5 * np.log(squares / len(color) + 1e-8))
    gain = np.exp(usual - contrast).clip(1 / _MOST_GAIN, _MOST_GAIN)
    color *= 1 + share * (gain - 1)
    color += share * (typical - gain * light)
