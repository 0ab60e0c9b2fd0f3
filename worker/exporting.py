"""The tasks that turn a material's pixels into files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.base.errors import TextonError
from ..core.base.files import writing
from ..core.base.pixels import shape_of
from ..core.base.progress import Progress
from ..core.finish.depth import with_scaled_slopes
from ..core.finish.engines import Preset
from ..core.finish.finishes import flat_map
from ..core.finish.flipbook import Flipbook
from ..core.io.codecs.formats import FORMAT_OF_DEPTH, FORMATS
from ..core.maps.conventions import composed, in_srgb
from ..core.maps.map import FLOAT_DEPTH, OVERSHOOT, Map, Role, supplied_roles
from .raw import RawImage
from .session import Session


class ExportedMap(NamedTuple):
    """How a map was written, for the report."""

    form: str  # A key of FORMATS.
    is_clipped: bool
    is_changed: bool  # Whether the engine needed another format than that asked for.
    notes: list[str]


@dataclass(frozen=True)
class Shading:
    """What a material's nodes add to its images."""

    values: Mapping[Role, float] = field(default_factory=dict)  # In place of missing maps.
    roughness_exponent: float = 1.0
    normal_strength: float = 1.0  # The factor on slopes.

    def applied_to(self, image: Map) -> Map:
        if image.format.role is Role.ROUGHNESS and self.roughness_exponent != 1:
            return image.with_pixels(image.pixels ** np.float32(self.roughness_exponent))
        if image.format.role.is_normal and abs(self.normal_strength - 1) > 1e-4:
            return with_scaled_slopes(image, self.normal_strength)
        return image


def write_image(
    session: Session,
    role: Role,
    images: Sequence[RawImage],
    shading: Shading,
    form: str | None,
    preset: Preset | None,
    path: Path,
    progress: Progress,
) -> ExportedMap:
    """Write the map of a role that the images make. See `write_map`."""
    return write_map(session, _map_of(role, images, shading), form, preset, path, progress)


def flipbook_cell(
    _: Session,
    role: Role,
    images: Sequence[RawImage],
    shading: Shading,
    frames: int,
    _progress: Progress,
) -> tuple[Flipbook, Map]:
    """The flipbook for a loop of that length, and one frame's map at the size of its cells."""
    image = _map_of(role, images, shading)
    book = Flipbook.of(frames, shape_of(image.pixels))
    return book, book.fitted(image)


def write_map(
    _: Session, image: Map, form: str | None, preset: Preset | None, path: Path, progress: Progress
) -> ExportedMap:
    """Without a format, a map keeps its depth. A preset overrules what its engine would misread."""
    name, depth = image.format.name, image.format.depth
    notes: list[str] = []
    if preset:
        image = in_srgb(image, notes)
    wanted = FORMATS[form] if form else FORMAT_OF_DEPTH[image.format.depth]
    asked = wanted.suffix, wanted.depth
    kind = preset.readable(image.format, *asked) if preset else asked
    form = next(key for key, each in FORMATS.items() if (each.suffix, each.depth) == kind)
    space = image.format.color_space
    if form == "exr" and depth == 8 and space not in ("", "Non-Color"):
        raise TextonError(f"'{name}' is in {space}. Export it as PNG or TIFF.")
    with writing() as draft_for:
        draft_for(path).write_bytes(FORMATS[form].encode(image, progress))
    may_clip = image.format.depth == FLOAT_DEPTH and form != "exr"
    is_clipped = may_clip and bool(abs(image.pixels - 0.5).max() > 0.5 + OVERSHOOT)
    return ExportedMap(form, is_clipped, kind != asked, notes)


def _map_of(role: Role, images: Sequence[RawImage], shading: Shading) -> Map:
    maps = [shading.applied_to(each.decode()) for each in images]
    supplied = supplied_roles(each.format for each in maps)
    if role in shading.values and not role.supplies() & supplied:
        return flat_map(role, shading.values[role], maps[0])
    return composed(role, maps, shading.values)
