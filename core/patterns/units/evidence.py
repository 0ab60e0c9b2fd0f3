"""How much each pixel looks like a joint, for each way in which joints can show.

A joint is a ridge of some width that is darker, lighter or of another color than both faces. Where
units touch, it is only a step in tone or in the direction of the grain.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import box_blur
from ...imaging.morphology import erode
from .directions import View, strip_means

_STRIP = 3  # Pixels along a joint that are rated as one.
_WIDTHS = (1, 3, 7, 13, 23)  # Pixels, of the ridges that are looked for.
_LEAST_NOISE = 0.0015  # Of white. Less than this is rounding.
_CLEAR = 4.0  # Times the median response: a ridge this high is surely a joint,
_CLEAR_SHARE = 0.55  # unless it is lower than this share of the photo's highest lines.
_STEP_REACH = 6  # Pixels to each side, over which a tone must hold.
_STEP_WEIGHT = 0.6  # Of their clarity, since each joint that has a width also has two steps.

Responses = tuple[Array, float]  # (rows, strips) heights of level lines, and their noise.
Responder = Callable[[Array, Array], Iterator[tuple[int, Responses]]]


@dataclass(frozen=True, eq=False)
class Lines:
    """The evidence for joints along one axis, as running sums. For upright ones, it is transposed.

    It is 1 on a clear joint, and 0 on average.
    """

    sums: Array  # (rows, strips + 1)
    counts: Array  # The same sums of which pixels are known.

    def along(self, rows: Array, starts: Array, stops: Array) -> tuple[Array, Array]:
        """The mean evidence on pieces of rows, and how many of their pixels are known."""
        height, width = self.sums.shape
        row = np.minimum(np.maximum(rows, 0), height - 1).astype(np.intp) * width
        first, last = (
            row + np.minimum(np.maximum(each / _STRIP + 0.5, 0), width - 1).astype(np.intp)
            for each in (starts, stops)
        )
        count = (self.counts.take(last) - self.counts.take(first)) * ((rows >= 0) & (rows < height))
        total = (self.sums.take(last) - self.sums.take(first)) * (count > 0)
        return total / np.maximum(count, 1), count * _STRIP

    def profiles(self, starts: Array, stops: Array) -> tuple[Array, Array]:
        """`along` for all rows, as (pieces, rows)."""
        return self.along(np.arange(len(self.sums)), starts[:, None], stops[:, None])

    def snap(self, rows: Array, starts: Array, stops: Array, reach: float) -> tuple[Array, ...]:
        """For pieces of rows: the best row within `reach`, and `along` there."""
        steps = np.arange(-round(reach), round(reach) + 1)
        tried = np.floor(rows)[..., None] + steps + 0.5
        means, counts = self.along(tried, starts[..., None], stops[..., None])
        best = (means - 0.1 * abs(steps) / max(reach, 1)).argmax(axis=-1)
        best += len(steps) * np.arange(best.size).reshape(best.shape)
        return tried.take(best), means.take(best), counts.take(best)

    def centers(self, rows: Array, starts: Array, stops: Array, least: float) -> Array:
        """For pieces of rows: the center of mass of the evidence above `least` close by."""
        tried = np.floor(rows)[..., None] + np.arange(-2, 3) + 0.5
        means, _ = self.along(tried, starts[..., None], stops[..., None])
        weights = np.maximum(means - np.maximum(means.max(axis=-1, keepdims=True) / 2, least), 0)
        moment = ((tried - rows[..., None]) * weights).sum(axis=-1)
        return rows + moment / (weights.sum(axis=-1) + 1e-6)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The evidence for joints that show in one way."""

    lines: tuple[Lines, Lines]  # Level and upright.
    width: int  # Of the ridges, in pixels. 0 for steps and dark hairlines.
    clarity: float  # The highest lines over the noise.

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lines[0].sums), len(self.lines[1].sums)

    def snap(self, boxes: Array, reach: float) -> tuple[Array, ...]:
        """`Lines.snap` for the sides of (n, 4) boxes. Each result is (n, 4)."""
        level = self.lines[0].snap(boxes[:, ::2], boxes[:, 1:2], boxes[:, 3:], reach)
        upright = self.lines[1].snap(boxes[:, 1::2], boxes[:, :1], boxes[:, 2:3], reach)
        return tuple(np.stack(pair, 2).reshape(-1, 4) for pair in zip(level, upright, strict=True))

    def centered(self, boxes: Array, least: float) -> Array:
        """`Lines.centers` for the sides of (n, 4) boxes, which are then finer than pixels."""
        level = self.lines[0].centers(boxes[:, ::2], boxes[:, 1:2], boxes[:, 3:], least)
        upright = self.lines[1].centers(boxes[:, 1::2], boxes[:, :1], boxes[:, 2:3], least)
        return np.stack([level, upright], 2).reshape(-1, 4)


def joint_evidence(view: View, count: int | None) -> list[Evidence]:
    """The `count` kinds of evidence in the view's colors that are clearest, or all."""
    return _clearest(view.colors[:2], view.known, _color_responses, count)


def learned_evidence(probability: Array, known: Array, count: int) -> list[Evidence]:
    """The same for the ridges in a plane that holds each pixel's probability of being a joint."""
    return _clearest(probability[None], known, _probability_responses, count)


def _clearest(planes: Array, known: Array, respond: Responder, count: int | None) -> list[Evidence]:
    known = erode(known, 1).astype(np.float32)
    masks = [strip_means(each, _STRIP) > 0.99 for each in (known, known.T)]
    strips = [_smooth_strips(each) for each in (planes, planes.swapaxes(1, 2))]
    rated = []
    for (width, level), (_, upright) in zip(*map(respond, strips, masks), strict=True):
        peaks = np.array([_line_height(level[0]), _line_height(upright[0])])
        clarity = float(np.sqrt(peaks.prod() / (level[1] * upright[1])))
        clarity *= 1 if width else _STEP_WEIGHT
        rated.append((clarity, width, (level, upright), np.maximum(peaks, 0.6 * peaks.max())))
    rated.sort(key=lambda each: -each[0])
    found = []
    for clarity, width, responses, peaks in rated[:count]:
        lines = [_lines(*each, width) for each in zip(responses, peaks, masks, strict=True)]
        found.append(Evidence((lines[0], lines[1]), width, clarity))
    return found


def _smooth_strips(planes: Array) -> Array:
    strips = np.ascontiguousarray(strip_means(planes, _STRIP))
    strips[..., 1:-1] = (strips[..., :-2] + 2 * strips[..., 1:-1] + strips[..., 2:]) / 4
    return strips


def _color_responses(strips: Array, known: Array) -> Iterator[tuple[int, Responses]]:
    """For each way in which level joints can show: their width, and where they seem to be."""
    for width in _WIDTHS:
        for plane in strips if width > 1 else strips[:1]:
            yield from ((width, each) for each in _ridges(plane, known, width))
    (hairlines, noise), _ = _ridges(strips[0], known, 1)
    steps, step_noise = _steps(strips, known)
    yield 0, (np.maximum(hairlines, steps * (noise / step_noise)), noise)


def _probability_responses(strips: Array, known: Array) -> Iterator[tuple[int, Responses]]:
    for width in _WIDTHS[1:]:
        yield width, _ridges(strips[0], known, width)[1]


def _ridges(plane: Array, known: Array, width: int) -> tuple[Responses, Responses]:
    """By how much level bands of that width are darker than both their sides, and lighter."""
    middle = box_blur(plane, width)
    above, below = (_shifted(middle, way * (width + 1)) - middle for way in (-1, 1))
    noise = _noise(above + below, known) / 2
    dark, light = np.minimum(above, below), -np.maximum(above, below)
    return (np.maximum(dark, 0) * known, noise), (np.maximum(light, 0) * known, noise)


def _steps(strips: Array, known: Array) -> Responses:
    """The height of steps in color that hold on both sides, thinned to their middles."""
    rises = []
    for width, distance in ((3, 2), (_STEP_REACH + 1, _STEP_REACH)):
        smooth = box_blur(np.moveaxis(strips, 0, 1), width)
        rises.append(np.abs(_shifted(smooth, distance) - _shifted(smooth, -distance)).sum(axis=1))
    near, far = rises
    is_highest = near >= np.maximum(_shifted(near, 2), _shifted(near, -2))
    return np.minimum(near, far) * is_highest * known, _noise(near, known)


def _shifted(values: Array, rows: int) -> Array:
    return values.take(np.arange(len(values)) + rows, axis=0, mode="clip")


def _noise(response: Array, known: Array) -> float:
    sample = np.abs(response[::3, ::3][known[::3, ::3]])
    return _LEAST_NOISE + (float(np.median(sample)) if sample.size else 0)


def _line_height(response: Array) -> float:
    """The response that the highest lines keep over some length. Specks do not count."""
    held = np.minimum(
        np.minimum(response[:, :-4:3], response[:, 2:-2:3]), response[:, 4::3]
    ).ravel()
    rank = int(0.99 * len(held))
    return float(np.partition(held, rank)[rank])


def _lines(responses: Responses, peak: float, known: Array, width: int) -> Lines:
    response, noise = responses
    rating = np.minimum(response / max(_CLEAR * noise, _CLEAR_SHARE * peak), 1)
    near = rating
    for step in range(1, max(width // 4, 1) + 1):  # A wide joint wanders more.
        near = np.maximum(near, np.maximum(_shifted(rating, step), _shifted(rating, -step)))
    rating = (2 * near + rating) / 3
    mean = min(float(rating.sum()) / max(int(known.sum()), 1), 0.5)
    planes = (rating - mean) / (1 - mean) * known, known
    return Lines(
        *(np.pad(each.cumsum(axis=1, dtype=np.float32), ((0, 0), (1, 0))) for each in planes)
    )
