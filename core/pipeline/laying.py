"""When Auto lays units, what the artist is told of them, and how Hide Repeats may move them."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.kernel_cache import lacks_kernels
from ..base.pixels import shape_of
from ..finish.hide_repeats.cuts import WIDEST_PIECE
from ..methods.endless.field import FieldSettings
from ..methods.endless.laying import BONDS, Laying
from ..methods.laying.model import LaidModel
from ..methods.quilting.walls.field import WallField
from ..patterns.units.bonds import CERTAIN, PLAUSIBLE, Units
from .analysis import ExemplarAnalysis
from .settings import Settings

_SURE = 0.45  # The confidence from which Auto lays units although it has found a lattice.
# Whole units in view from which quilting keeps a pattern: on a lattice, and by its courses alone.
_MANY_ON_LATTICE, _MANY_IN_COURSES = 20, 40
_MANY_PERIODS = 60  # Of a lattice in view, among which 40 units are whole.
_NOTICEABLE = 1.25  # The factor by which units may be resized to fit a tile without a word.
_BOND_WORDS = {"planks": "rows with random lengths", "courses": "uneven courses"}


@dataclass(frozen=True)
class LayingReport:
    """The fields are those of `Choice`."""

    reason: str
    remarks: tuple[str, ...]
    periods: tuple[tuple[float, float], ...]
    why_no_periods: str


def needs_laying(analysis: ExemplarAnalysis, settings: Settings) -> bool:
    """Whether Auto lays a photo: if its units are to change, or quilting would not keep them whole.

    A marked period, a patch size and Keep Pattern turned off all ask for quilting.
    """
    if not settings.keep_pattern or settings.patch_size or analysis.mark is not None:
        return False
    if settings.laying != Laying():
        return _trusted_units(analysis) is not None
    if lacks_kernels():
        return False
    if _shows_many_periods(analysis) and not _quilt_breaks(analysis):
        return False  # This spares a whole wall the search for its units.
    units = _trusted_units(analysis)
    if units is None or _is_quilted_as_wall(analysis, units):
        return False
    return _are_few(analysis, units) or _quilt_breaks(analysis)


def has_stray_joints(analysis: ExemplarAnalysis) -> bool:
    """Whether the photo has the joints of a few units, but no lattice that a quilt could keep."""
    if analysis.lattice is not None or analysis.units is None:
        return False
    return _whole_count(analysis.units) < _MANY_IN_COURSES


def _trusted_units(analysis: ExemplarAnalysis) -> Units | None:
    units = analysis.units
    if units is None or units.confidence < PLAUSIBLE:
        return None
    return units if units.confidence >= _SURE or analysis.lattice is None else None


def _whole_count(units: Units) -> int:
    return int(units.is_joint.all(axis=1).sum())


def _shows_many_periods(analysis: ExemplarAnalysis) -> bool:
    lattice = analysis.lattice
    if lattice is None or len(lattice.vectors) < 2:
        return False
    area = math.prod(shape_of(analysis.exemplar.pixels))
    return bool(area >= _MANY_PERIODS * abs(np.linalg.det(lattice.periods)))


def _quilt_breaks(analysis: ExemplarAnalysis) -> bool:
    return analysis.trial.breaks_lines(analysis.quilt_model())


def _are_few(analysis: ExemplarAnalysis, units: Units) -> bool:
    """Whether the photo shows too few units for quilting. A lattice overrules doubtful ones.

    It also disproves uneven courses. But it does not keep units of two lengths in their order.
    """
    count = _whole_count(units)
    if count >= _MANY_IN_COURSES:
        return False
    has_headers = units.bond.name in ("flemish", "english")
    is_certain = units.confidence >= CERTAIN and units.bond.name != "courses"
    if is_certain and (count < _MANY_ON_LATTICE or has_headers):
        return True
    return analysis.lattice is None or len(analysis.lattice.vectors) < 2


def _is_quilted_as_wall(analysis: ExemplarAnalysis, units: Units) -> bool:
    """Whether quilting places whole bricks of random lengths, which then are the photo's."""
    if units.bond.name not in ("planks", "courses"):
        return False
    if analysis.lattice is None or len(analysis.lattice.vectors) > 1:
        return False
    return isinstance(analysis.quilt_model().field(FieldSettings()), WallField)


def report_on(model: LaidModel, settings: FieldSettings) -> LayingReport:
    fit, name, own = model.tile_fit(settings), model.bond(settings).name, model.sample.bond
    label = BONDS[name] if name in ("flemish", "english") else name
    bond = _BOND_WORDS.get(name, f"{label} bond")
    if own is None:
        reason = f"no joints were found, so the photo is cut into units and laid in {bond}"
    elif own.name == name:
        reason = f"the photo shows units in {bond}"
    else:
        reason = f"the photo's units are laid anew in {bond}"
    remarks = []
    if model.sample.is_doubtful:
        remarks.append("The joints are unclear; if the units look wrong, mark one or use Quilting")
    if (resized := np.exp(abs(np.log(fit.stretch)).max())) > _NOTICEABLE:
        remarks.append(
            f"The units were resized by {resized - 1:.0%} to fit the tile; a larger one needs less"
        )
    if settings.period is not None and fit.unit_span > WIDEST_PIECE:
        return LayingReport(reason, tuple(remarks), (), "The tile holds too few units to shuffle")
    return LayingReport(reason, tuple(remarks), fit.periods, "The units have random lengths")
