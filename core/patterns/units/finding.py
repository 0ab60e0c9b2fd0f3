"""From a prepared photo to its units, joints and bond."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.pixels import Array, Pixels
from ...imaging.resample import block_means
from . import verdict
from .bonds import Bond, Units, to_photo
from .courses import fit_courses
from .directions import View, joint_angle, view_along
from .evidence import Evidence, joint_evidence, learned_evidence
from .fit import MIN_SIDE, Fit, fit_of
from .grain import fit_grain
from .interlocking import fit_interlocking, rectangles_around
from .mortar import joint_probability

_ANALYSIS_SIDE = 560  # Pixels, at most, of the reduced photo's mean side.
_MIN_PHOTO = 48  # Pixels of its shorter side.
_MIN_RAY = 0.17  # How far both directions must stand out in the spectrum.
_COLOR_RAY = 0.45  # Weight of a ray in color, which the blocks of a JPEG alone can make.
_KINDS = 4  # Of evidence, to which bonds are fitted.
_LEARNED_KINDS = 2  # The same, once the look of the joints has been learned.
_INTERLOCKING_KINDS = 2  # The same for herringbone and basket, which take longer.
_BEYOND_DOUBT = 0.85  # A contrast that courses never reach in herringbone or basket.
_MIN_FIRST_CONTRAST = 0.08  # Of a fit, for the look of its joints to be learned.
_MIN_CLARITY = 1.3  # Of the clearest evidence.
_CLARITY_POWER = 0.3  # With which that counts in a comparison of fits.
_CLARITY_SHARE = 0.4  # Of the clearest evidence, that any other needs.
_MIN_CONFIDENCE = 0.4  # Natural surfaces stay below 0.25, and a few flagstones reach 0.33.
_MARK_ERROR = 0.2  # Of a marked box's size, by which each side may miss its unit's.
_FREE_BONDS = {"planks": 0.93, "courses": 0.85}  # Weights, since these fit anything better.
_OPPONENTS = np.array([(0.33, 0.34, 0.33), (0.7, -0.2, -0.5), (-0.3, 0.7, -0.4)], np.float32)


def find_units(
    pixels: Pixels, valid: Array | None = None, marked: Sequence[float] | None = None
) -> Units | None:
    """Find the units of a laid surface in a straightened, evenly lit photo; None if it has none.

    `pixels` is (height, width, channels) from 0 to 1, with its colors first. `valid` is False where
    they must not be used. `marked` is the top, left, bottom and right of a box around one unit, in
    pixels of the photo. It decides the units' size, and the surface is then taken to be laid.
    """
    block = math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1]) / _ANALYSIS_SIDE)
    if min(pixels.shape[:2]) < _MIN_PHOTO * block:
        return None
    small = block_means(pixels[..., : 3 if pixels.shape[2] >= 3 else 1], block)
    colors = np.tensordot(_OPPONENTS, np.broadcast_to(small, (*small.shape[:2], 3)), (1, 2))
    known = np.ones(small.shape[:2], bool) if valid is None else block_means(valid, block) > 0.5
    if min(known[::2, ::2].any(axis=0).sum(), known[::2, ::2].any(axis=1).sum()) < _MIN_PHOTO / 2:
        return None
    angle, ray = _angle(colors, known)
    if ray < _MIN_RAY and marked is None:
        return None
    view = view_along(colors, known, angle if ray >= _MIN_RAY else 0.0)
    fit, confidence = _laid_fit(view)
    if marked is not None:
        box = np.divide(marked, block)
        if fit is None or not _has_unit(fit, _marked_unit(box, view, known.shape, fit.evidence)):
            unit, kinds = _kinds_around(box, view, known.shape)
            fit = _best_fit(view, kinds, unit) or _alone(unit, kinds[0])
            confidence = verdict.confidence(view, fit)
    if fit is None or not verdict.is_joint(fit).any():
        return None
    lost = np.subtract(pixels.shape[:2], np.multiply(known.shape, block))
    return _units(view, fit, confidence, block, lost)


def _angle(colors: Array, known: Array) -> tuple[float, float]:
    """`joint_angle` of the brightness or of the color, whichever is clearer."""
    angle, ray = joint_angle(colors[0], known)
    color_angle, color_ray = joint_angle(colors[1], known)
    return (color_angle, _COLOR_RAY * color_ray) if _COLOR_RAY * color_ray > ray else (angle, ray)


def _laid_fit(view: View) -> tuple[Fit | None, float]:
    """The fit to the joints or else to the grain, and its confidence; None if neither is sure."""
    kinds = joint_evidence(view, _KINDS)
    if kinds[0].clarity < _MIN_CLARITY:
        return None, 0.0
    kinds = [each for each in kinds if each.clarity >= _CLARITY_SHARE * kinds[0].clarity]
    for find in (lambda: _best_fit(view, kinds, None), lambda: fit_grain(view)):
        if (fit := find()) and (confidence := verdict.confidence(view, fit)) >= _MIN_CONFIDENCE:
            return fit, confidence
    return None, 0.0


def _kinds_around(box: Array, view: View, shape: tuple[int, ...]) -> tuple[Array, list[Evidence]]:
    """The unit that a box in the photo marks, and the evidence that shows its sides but no more."""
    kinds = joint_evidence(view, None)
    units = [_marked_unit(box, view, shape, each) for each in kinds]
    ranks = [
        _alone(unit, each).contrast * each.clarity**_CLARITY_POWER
        for unit, each in zip(units, kinds, strict=True)
    ]
    best = np.argsort(np.negative(ranks), kind="stable")[:_KINDS]
    return units[best[0]], [kinds[each] for each in best]


def _alone(unit: Array, evidence: Evidence) -> Fit:
    """A fit of only that box."""
    return fit_of(Bond("stack", unit[3] - unit[1], unit[2] - unit[0]), unit[None], evidence)


def _best_fit(view: View, kinds: list[Evidence], unit: Array | None) -> Fit | None:
    """The best fit to these kinds of evidence, or to what can be learned from that fit.

    `unit` is the box of a marked unit.
    """
    fit = max(_fits(kinds, unit), key=_merit, default=None)
    if fit is None or not _MIN_FIRST_CONTRAST < fit.contrast < _BEYOND_DOUBT:
        return fit
    probability = joint_probability(view, fit)
    if probability is None:
        return fit
    learned = learned_evidence(probability, view.known, _LEARNED_KINDS)
    # A probability is clear by its nature, so its clarity must not count for it.
    learned = [replace(each, clarity=fit.evidence.clarity) for each in learned]
    return max([fit, *_fits(learned, unit)], key=_merit)


def _has_unit(fit: Fit, unit: Array) -> bool:
    """Whether one of a fit's boxes is about that one."""
    errors = abs(fit.boxes - unit) / np.tile(unit[2:] - unit[:2], 2)
    return bool(errors.max(axis=1).min() < _MARK_ERROR)


def _fits(kinds: list[Evidence], unit: Array | None) -> list[Fit]:
    """Bonds fitted to some kinds of evidence."""
    fits = [
        fit
        for evidence in kinds
        for is_upright in (False, True)
        if (fit := fit_courses(evidence, is_upright, unit))
    ]
    for evidence in kinds[:_INTERLOCKING_KINDS]:
        if not fits or max(fits, key=_merit).contrast < _BEYOND_DOUBT:
            fits += fit_interlocking(evidence, unit)
    return fits


def _merit(fit: Fit) -> float:
    """The score by which fits to different kinds of evidence are compared."""
    bond = fit.bond
    weight = _FREE_BONDS.get(bond.name, 1.0)
    if bond.length < 0.9 * bond.width:  # A stack reads both ways.
        weight *= 0.94
    elif bond.is_upright:
        weight *= 0.98
    return (
        fit.agreement
        * weight
        * max(fit.contrast, 0.01) ** 0.5
        * fit.evidence.clarity**_CLARITY_POWER
    )


def _marked_unit(box: Array, view: View, shape: tuple[int, ...], evidence: Evidence) -> Array:
    """The unit in the view whose bounds in the photo are that box."""
    center = np.array(to_photo(box[::2].mean(), box[1::2].mean(), -view.angle, shape))
    center += np.divide(evidence.shape, 2) - view.center
    cosine, sine = abs(math.cos(view.angle)), abs(math.sin(view.angle))
    if cosine - sine < 0.3:  # Near 45 degrees, units of all proportions have square bounds.
        return rectangles_around(evidence, center[None])[0]
    size = np.linalg.solve([(cosine, sine), (sine, cosine)], box[2:] - box[:2]).clip(MIN_SIDE)
    unit = np.r_[center - size / 2, center + size / 2]
    snapped, means, _ = evidence.snap(unit[None], 0.15 * size.min())
    return np.where(means[0] > 0.3, snapped[0], unit)


def _units(view: View, fit: Fit, confidence: float, block: int, lost: Array) -> Units:
    """A fit in pixels of the turned photo, whose reduction lost some rows and columns."""
    is_joint = verdict.is_joint(fit)
    top, left, bottom, right = fit.boxes.clip(0, np.tile(view.known.shape, 2)).T
    rows, _ = view.to_turned(np.array([top, bottom]), (left + right) / 2)
    _, columns = view.to_turned((top + bottom) / 2, np.array([left, right]))
    boxes = np.stack([rows[0], columns[0], rows[1], columns[1]], 1)
    bounds = [np.tile(view.center + way * np.divide(view.known.shape, 2), 2) for way in (-1, 1)]
    shift = np.concatenate(to_photo(np.zeros(1), np.zeros(1), -view.angle, tuple(lost)))
    boxes = boxes.clip(*bounds) * block + np.tile(shift, 2)
    is_seen = is_joint.any(axis=1) & np.all(boxes[:, 2:] - boxes[:, :2] >= 2 * block, axis=1)
    width = float(
        np.mean([verdict.joint_width(verdict.cross_sections(view, fit, axis)) for axis in (0, 1)])
    )
    return Units(
        view.angle,
        boxes[is_seen],
        is_joint[is_seen],
        width * block,
        _scaled(fit.bond, block),
        confidence,
    )


def _scaled(bond: Bond, factor: float) -> Bond:
    return replace(
        bond,
        length=float(factor * bond.length),
        width=float(factor * bond.width),
        header=float(factor * bond.header),
        lengths=tuple(float(factor * each) for each in bond.lengths),
        widths=tuple(float(factor * each) for each in bond.widths),
    )
