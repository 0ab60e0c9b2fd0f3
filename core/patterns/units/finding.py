"""From a prepared photo to its units, joints and bond."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...imaging.resample import block_means
from . import verdict
from .bonds import CERTAIN, PLAUSIBLE, Bond, Units, shift_by, to_photo
from .courses import fit_courses
from .directions import View, edge_angle, joint_angle, view_along
from .evidence import Evidence, joint_evidence, learned_evidence
from .fit import MIN_EVIDENCE, MIN_SIDE, Fit, fit_of
from .grain import fit_grain
from .interlocking import fit_interlocking, rectangles_around
from .mortar import joint_probability

# Pixels, at most, of the reduced photo's mean side. The second is for hairlines and small units.
_COARSE_SIDE, _FINE_SIDE = 320, 560
_FINE_SHARE = 0.9  # Of the coarse units' confidence, from which the more exact fine ones win.
_MIN_PHOTO = 48  # Pixels of its shorter side.
_MIN_RAY = 0.35  # How far both directions must stand out. Four in five other photos stay below.
_SHARP_RAY = 0.6  # The same, for lines so straight that a finer view may show more of them.
_MIN_SQUARENESS = 3.0  # Of `edge_angle`. Rough walls start at 3.4, and 95% of the rest end at 2.6.
_COLOR_RAY = 0.45  # Weight of a ray in color, which the blocks of a JPEG alone can make.
_KINDS = 4  # Of evidence, to which bonds are fitted.
_LEARNED_KINDS = 2  # The same, once the look of the joints has been learned.
_INTERLOCKING_KINDS = 2  # The same for herringbone and basket, which take longer.
_BEYOND_DOUBT = 0.8  # A contrast that courses never reach in herringbone or basket.
_NEEDS_LEARNING = 0.7  # The contrast below which the look of the joints is learned.
_MIN_FIRST_CONTRAST = 0.08  # Of a fit, for the look of its joints to be learned.
_MIN_CLARITY = 1.0  # Of the clearest evidence.
_CLARITY_POWER = 0.3  # With which that counts in a comparison of fits.
_CLARITY_SHARE = 0.4  # Of the clearest evidence, that any other needs.
_MIN_CONFIDENCE = 0.1  # With less, a fit does not even show that there are joints.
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
    Without it, units whose confidence is below `PLAUSIBLE` only hint that there are joints.
    """
    side = math.sqrt(pixels.shape[0] * pixels.shape[1])
    coarse, fine = (math.ceil(side / most) for most in (_COARSE_SIDE, _FINE_SIDE))
    if min(pixels.shape[:2]) < _MIN_PHOTO * coarse or marked is not None:
        coarse = fine
    photo = _Reduced.of(pixels, valid, coarse)
    if photo is None:
        return None
    angle, is_sharp = _angle(photo)
    if marked is not None:
        return _marked_units(photo, angle or 0.0, marked)
    if angle is None:
        return None
    units = _units_along(photo, angle)
    if fine == coarse or not is_sharp or _is_resolved(units, coarse):
        return units
    photo = _Reduced.of(pixels, valid, fine)
    finer = _units_along(photo, angle) if photo else None
    if units is None or (finer and finer.confidence >= _FINE_SHARE * units.confidence):
        return finer
    return units


@dataclass(frozen=True, eq=False)
class _Reduced:
    """A photo's means over squares of `block` pixels."""

    colors: Array  # As in `View`.
    known: Array
    block: int
    lost: Array  # The rows and columns of the photo that fill no square.

    @classmethod
    def of(cls, pixels: Pixels, valid: Array | None, block: int) -> Self | None:
        """None if too little of the photo is left."""
        if min(pixels.shape[:2]) < _MIN_PHOTO * block:
            return None
        small = block_means(pixels[..., : 3 if pixels.shape[2] >= 3 else 1], block)
        shape = shape_of(small)
        known = np.ones(shape, bool) if valid is None else block_means(valid, block) > 0.5
        if min(known.any(axis=0).sum(), known.any(axis=1).sum()) < _MIN_PHOTO:
            return None
        colors = np.tensordot(_OPPONENTS, np.broadcast_to(small, (*shape, 3)), (1, 2))
        return cls(colors, known, block, np.mod(pixels.shape[:2], block))


def _angle(photo: _Reduced) -> tuple[float | None, bool]:
    """The turn that levels the joints, or None if none show; and whether they are sharp lines."""
    planes, known = photo.colors[:2], photo.known
    (angle, ray), (color_angle, color_ray) = (joint_angle(each, known) for each in planes)
    if _COLOR_RAY * color_ray > ray:
        angle, ray = color_angle, _COLOR_RAY * color_ray
    if ray >= _MIN_RAY:
        return angle, ray >= _SHARP_RAY
    angle, squareness = edge_angle(planes, known)
    return angle if squareness >= _MIN_SQUARENESS else None, False


def _is_resolved(units: Units | None, block: int) -> bool:
    """Whether a finer view than that of `block` pixels has nothing to add."""
    if units is None or units.confidence < CERTAIN or units.joint_width < block:
        return False
    return min(units.bond.width, units.bond.length) >= 2 * MIN_SIDE * block


def _units_along(photo: _Reduced, angle: float) -> Units | None:
    view = view_along(photo.colors, photo.known, angle)
    return _units(photo, view, *_laid_fit(view))


def _marked_units(photo: _Reduced, angle: float, marked: Sequence[float]) -> Units | None:
    """The units that are found anyway if the marked one is among them, or else others like it."""
    view, shape = view_along(photo.colors, photo.known, angle), photo.known.shape
    fit, confidence = _laid_fit(view)
    box = np.divide(marked, photo.block)
    is_found = fit and _has_unit(fit, _marked_unit(box, view, shape, fit.evidence))
    if not is_found or confidence < PLAUSIBLE:
        unit, kinds = _kinds_around(box, view, shape)
        fit = _best_fit(view, kinds, unit) or _alone(unit, kinds[0])
        confidence = verdict.confidence(view, fit)
    return _units(photo, view, fit, confidence)


def _laid_fit(view: View) -> tuple[Fit | None, float]:
    """The fit to the joints or else to the grain, and its confidence; None if neither is sure."""
    kinds = joint_evidence(view, _KINDS)
    if kinds[0].clarity < _MIN_CLARITY:
        return None, 0.0
    kinds = [each for each in kinds if each.clarity >= _CLARITY_SHARE * kinds[0].clarity]
    best: tuple[Fit | None, float] = None, 0.0
    for find in (lambda: _best_fit(view, kinds, None), lambda: fit_grain(view)):
        if best[1] < CERTAIN and (fit := find()):
            best = max(best, (fit, verdict.confidence(view, fit)), key=lambda each: each[1])
    return best if best[1] >= _MIN_CONFIDENCE else (None, 0.0)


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
    if fit is None or not _MIN_FIRST_CONTRAST < fit.contrast < _NEEDS_LEARNING:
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
    searches = [partial(_both_courses, each, unit) for each in kinds]
    searches += [partial(fit_interlocking, each, unit) for each in kinds[:_INTERLOCKING_KINDS]]
    fits: list[Fit] = []
    for search in searches:
        fits += search()
        if fits and max(fits, key=_merit).contrast >= _BEYOND_DOUBT:
            break
    return fits


def _both_courses(evidence: Evidence, unit: Array | None) -> list[Fit]:
    return [fit for upright in (False, True) if (fit := fit_courses(evidence, upright, unit))]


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
        * (1 - fit.missing_share)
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


def _units(photo: _Reduced, view: View, fit: Fit | None, confidence: float) -> Units | None:
    """A fit in pixels of the turned photo; None if it has no joint in view."""
    if fit is None or not (is_joint := verdict.is_joint(fit)).any():
        return None
    block, half = photo.block, np.divide(view.known.shape, 2)
    shift = to_photo(np.array(0), np.array(0), -view.angle, tuple(photo.lost))
    center = block * view.center + shift
    boxes = fit.evidence.centered(fit.boxes, MIN_EVIDENCE).clip(0, np.tile(view.known.shape, 2))
    boxes = block * boxes + np.tile(center - block * half, 2)
    keystone = view.keystone / [[1], [1], [block]]
    keystone[2, 2] = 1
    is_seen = is_joint.any(axis=1) & np.all(boxes[:, 2:] - boxes[:, :2] >= 2 * block, axis=1)
    width = float(
        np.mean([verdict.joint_width(verdict.cross_sections(view, fit, axis)) for axis in (0, 1)])
    )
    return Units(
        view.angle,
        boxes[is_seen],
        is_joint[is_seen],
        width * block if width > 1 else max(block / 2, 1),  # Or the view does not resolve it.
        _scaled(fit.bond, block),
        confidence,
        shift_by(center) @ keystone @ shift_by(-center),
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
