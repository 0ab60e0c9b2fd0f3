"""The bond and joints to lay: the photo's, with the artist's changes."""

from dataclasses import replace
from typing import cast

from ...base.pixels import shape_of
from ...patterns.units.bonds import Bond, BondName
from ..endless.laying import Laying
from .sample import Sample

# Length over width of the units usual in each bond, where the photo gives none that suits it.
_USUAL_RATIO = {
    "stack": 1,
    "running": 2,
    "flemish": 3,
    "english": 3,
    "herringbone": 5,
    "basket": 4,
    "planks": 6,
    "courses": 2,
}
_LEAST_RATIO = 1.5  # Squarer units can only be laid in stack or running bond, or in courses.
_MAX_RATIO = 40
_LEAST_SIDE = 3.0  # Pixels of a unit.
_PLAIN_LENGTH = 0.5  # Of a plain photo's width. Its units can then be cut from many places.
_PLAIN_JOINT, _WOOD_JOINT = 1 / 128, 1 / 400  # Of a plain photo's shorter side.
_LEAST_PLAIN_JOINT = 1.5  # Pixels.


def bond_to_lay(sample: Sample, laying: Laying, zoom: float) -> Bond:
    """The bond in pixels of a field, whose features are `zoom` times the sample's."""
    bond = sample.bond or _plain_bond(sample, laying.bond)
    if laying.bond not in ("auto", bond.name):
        bond = _in_other_bond(bond, cast(BondName, laying.bond))
    along, across = (zoom * each for each in laying.unit_size)
    length = max(bond.length * along, _LEAST_SIDE)
    width = max(bond.width * across, _LEAST_SIDE, length / _MAX_RATIO)
    slats = max(round(bond.slats * length / bond.length * bond.width / width), 1)
    header = bond.header * length / bond.length
    return replace(bond, length=length, width=width, header=header, slats=slats)


def own_joint_width(sample: Sample) -> float:
    """In pixels of the sample. A plain surface gets grout, or if it is wood a narrow gap."""
    if sample.bond:
        return sample.joint_width
    share = _WOOD_JOINT if sample.has_grain else _PLAIN_JOINT
    return max(share * min(shape_of(sample.exemplar.pixels)), _LEAST_PLAIN_JOINT)


def turn_of(sample: Sample, bond: Bond) -> int:
    """Eighths of a turn from level courses to the field's. Only its own bond lies diagonally."""
    is_own = sample.bond is not None and sample.bond.name == bond.name
    return sample.eighths if is_own else 2 * int(sample.eighths / 2)


def _plain_bond(sample: Sample, asked: str) -> Bond:
    name = cast(BondName, asked if asked != "auto" else "planks" if sample.has_grain else "stack")
    height, width = shape_of(sample.exemplar.pixels)
    ratio = _USUAL_RATIO[name]
    length = _PLAIN_LENGTH * min(width, height * ratio) * (1.5 if name == "planks" else 1)
    return _usual(name, length, length / ratio)


def _in_other_bond(bond: Bond, name: BondName) -> Bond:
    width, length = sorted((bond.width, bond.length))
    if length < _LEAST_RATIO * width and name not in ("stack", "running", "courses"):
        width = length / _USUAL_RATIO[name]
    return _usual(name, length, width)


def _usual(name: BondName, length: float, width: float) -> Bond:
    return Bond(name, length, width, length / 2, 0.5, max(round(length / width), 1))
