"""The tasks that turn a material's pixels into files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..core.base.errors import TextonError
from ..core.base.files import writing
from ..core.base.progress import Progress
from ..core.maps.conventions import composed
from ..core.maps.map import FLOAT_DEPTH, Role
from ..core.storage.codecs.formats import FORMAT_OF_DEPTH, FORMATS
from .raw import RawImage
from .session import Session

_OVERSHOOT = 0.002


class Written(NamedTuple):
    form: str  # A key of FORMATS.
    is_clipped: bool


def write_image(
    _: Session,
    role: Role,
    images: Sequence[RawImage],
    values: Mapping[Role, float],
    form: str | None,
    path: Path,
    progress: Progress,
) -> Written:
    """Write the map of a role that the images make. Without a format, it keeps its depth."""
    first = images[0]
    if form == "exr" and first.depth == 8 and first.color_space not in ("", "Non-Color"):
        raise TextonError(f"'{first.name}' is in {first.color_space}. Export it as PNG or TIFF.")
    image = composed(role, [each.decode() for each in images], values)
    form = form or next(k for k, v in FORMATS.items() if v is FORMAT_OF_DEPTH[image.format.depth])
    with writing() as draft_for:
        draft_for(path).write_bytes(FORMATS[form].encode(image, progress))
    may_clip = image.format.depth == FLOAT_DEPTH and form != "exr"
    return Written(form, may_clip and bool(abs(image.pixels - 0.5).max() > 0.5 + _OVERSHOOT))
