"""Previews that need no kernel, for the wait while kernels are compiled."""

import math
from dataclasses import replace

import numpy as np

from ..core.base.kernel_cache import drafting
from ..core.base.pixels import shape_of
from ..core.base.progress import Progress
from ..core.imaging.resample import downscale
from ..core.methods.make_it_tile.plan import TilePlan
from ..core.pipeline.choice import Choice, extent_of
from ..core.pipeline.settings import Settings
from ..core.pipeline.source import Source
from ..core.prepare.exemplar import Exemplar
from . import previews
from .icons import icon, rgba
from .raw import RawInputs
from .session import Session

_SIDE = 512  # Pixels. About the size at which a draft is made to tile.


def draft_photo(
    session: Session, inputs: RawInputs | None, settings: Settings, progress: Progress
) -> previews.PhotoPreview:
    with drafting():
        return previews.preview_photo(_draft_source(session, inputs, settings), settings, progress)


def draft_preview(
    session: Session, inputs: RawInputs | None, settings: Settings, _: bool, progress: Progress
) -> previews.Preview:
    """The prepared photo, repeated at the size that its features will have in the tile."""
    source, choice = _draft_source(session, inputs, settings), Choice("quilt")
    with drafting():
        exemplar = source.exemplar(settings.with_size_in_scale(), progress)
        form = replace(exemplar.layout[0], channels=exemplar.layout[0].color_channels)
        small = np.ascontiguousarray(downscale(exemplar.pixels[..., : form.channels], _SIDE))
        shape = shape_of(small)
        tile = TilePlan.without_pattern(small, shape, shape).tile(
            Exemplar(small, (form,), None), settings.seed
        )
    step = math.ceil(max(settings.shape) / previews.WHOLE)
    rows, columns = (
        np.arange(0, side, step) * len(small) // len(exemplar.pixels) % length
        for side, length in zip(settings.shape, shape, strict=True)
    )
    job = replace(session.job(None, settings), source=source)
    choice = replace(choice, extent=extent_of(choice, job))
    return previews.Preview(icon(tile), rgba(tile[rows[:, None], columns]), choice, "", True)


def _draft_source(session: Session, inputs: RawInputs | None, settings: Settings) -> Source:
    """A copy of the session's source with its own caches, so that no real tile uses a draft."""
    source = session.job(inputs, settings).source
    if session.drafted is None or session.drafted.maps is not source.maps:
        session.drafted = Source(source.maps, source.mask, notes=source.notes)
    return session.drafted
