"""When Auto lays units, what the artist is told of them, and how Hide Repeats may move them."""

from dataclasses import dataclass

import numpy as np

from ..finish.hide_repeats.cuts import WIDEST_PIECE
from ..methods.endless.field import FieldSettings
from ..methods.endless.laying import BONDS
from ..methods.laying.model import LaidModel
from ..methods.laying.sample import CERTAIN
from ..methods.quilting.walls.field import WallField
from .analysis import ExemplarAnalysis
from .settings import Settings

_SURE = 0.45  # The confidence from which Auto lays units. Below it, most bonds were misread.
# Whole units in view from which quilting keeps a pattern: on a lattice, and by its courses alone.
_MANY_ON_LATTICE, _MANY_IN_COURSES = 20, 40
_NOTICEABLE = 1.25  # The factor by which units may be resized to fit a tile without a word.
_BOND_WORDS = {"planks": "rows with random lengths", "courses": "uneven courses"}


@dataclass(frozen=True)
class LayingReport:
    """The fields are those of `Choice`."""

    reason: str
    remarks: tuple[str, ...]
    periods: tuple[tuple[float, float], ...]
    why_no_periods: str


def suits_laying(analysis: ExemplarAnalysis, settings: Settings) -> bool:
    """Whether Auto may lay a photo, because it surely shows units.

    A marked period, a patch size and Keep Pattern turned off all ask for quilting.
    """
    if not settings.keep_pattern or settings.patch_size or analysis.mark is not None:
        return False
    return analysis.units is not None and analysis.units.confidence >= _SURE


def has_few_units(analysis: ExemplarAnalysis) -> bool:
    """Whether the photo shows too few units for quilting. A lattice overrules doubtful ones."""
    assert analysis.units is not None
    count = int(analysis.units.is_joint.all(axis=1).sum())
    if count >= _MANY_IN_COURSES:
        return False
    if count < _MANY_ON_LATTICE and analysis.units.confidence >= CERTAIN:
        return True
    return analysis.lattice is None or len(analysis.lattice.vectors) < 2


def is_quilted_as_wall(analysis: ExemplarAnalysis) -> bool:
    """Whether quilting places whole bricks of random lengths, which then are the photo's."""
    if analysis.units is None or analysis.units.bond.name not in ("planks", "courses"):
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
