"""What a texture is made from: a photo's maps, a model, or both."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from ..base.errors import TextonError
from ..base.pixels import Array, Pixels, shape_of
from ..base.progress import Progress
from ..maps.clip import Clip
from ..maps.gathering import largest_shape
from ..maps.map import Map, Role
from ..methods.endless.model import Model
from ..prepare.exemplar import Exemplar
from ..prepare.findings import Findings
from ..prepare.perspective.camera import WHOLE_IMAGE, project
from ..prepare.report import PreparationReport
from ..prepare.steps import prepare
from .analysis import ExemplarAnalysis
from .model_keys import PREFIX, checksum, digest
from .settings import PREPARATION, Settings

_LARGE_PHOTO = 3 * 10**6  # Pixels. A phone's has more, and a vendor's 1K map fewer.
_GUESSED_LENS = (
    "The lens in its EXIF is in doubt, as after a crop or resize, so the proportions are a guess"
)


@dataclass(eq=False)
class Source:
    """What a texture is made from, with a cache of its prepared photo.

    `model` is used as it is when there are no maps, or when `model_key` still fits them.
    """

    maps: tuple[Map, ...] = ()
    mask: Pixels | None = None  # One channel; dark areas are left out.
    model: Model | None = None
    model_key: str = ""
    notes: tuple[str, ...] = ()  # What was guessed or left out in reading it, for the artist.
    # Identifies the maps and the mask as they were before decoding. Without it, their pixels do.
    fingerprint: str = ""
    clip: Clip | None = None  # If there is one, the maps are its middle frame.
    _prepared: dict[object, tuple[ExemplarAnalysis, PreparationReport]] = field(
        default_factory=dict
    )
    _marked: dict[object, ExemplarAnalysis] = field(default_factory=dict)
    _findings: dict[object, Findings] = field(default_factory=dict)

    @classmethod
    def of_clip(cls, clip: Clip, mask: Pixels | None = None) -> Self:
        middle = Map.decoded(clip.middle, clip.name, Role.COLOR, clip.depth)
        return cls((middle,), mask, notes=clip.notes, clip=clip)

    def photo(self) -> tuple[Map, ...]:
        if not self.maps:
            raise TextonError("This needs the photo, and there is only its model. Open the photo.")
        return self.maps

    def exemplar(self, settings: Settings, progress: Progress = None) -> Exemplar:
        return self.analysis(settings, progress).exemplar

    def analysis(self, settings: Settings, progress: Progress = None) -> ExemplarAnalysis:
        return self.prepared(settings, progress)[0]

    def prepared(
        self, settings: Settings, progress: Progress = None
    ) -> tuple[ExemplarAnalysis, PreparationReport]:
        """The prepared photo's analysis, and what was done to it. The last two are cached."""
        maps, chosen = self.photo(), self._preparation_key(settings)
        if chosen not in self._prepared:
            self._prepared = dict(list(self._prepared.items())[-1:])
            wanted = settings.preparation
            exemplar, report = prepare(maps, self.mask, wanted, self._findings, progress)
            self._prepared[chosen] = (
                ExemplarAnalysis(exemplar, _white_levels(maps, exemplar)),
                report,
            )
        analysis, report = self._prepared[chosen]
        if not any(settings.period):
            return analysis, report
        key = chosen, settings.period
        if key not in self._marked:
            self._marked = dict(list(self._marked.items())[-1:])
            self._marked[key] = ExemplarAnalysis(
                analysis.exemplar, analysis.white_levels, *_marked_period(settings, report)
            )
        return self._marked[key], report

    def is_prepared(self, settings: Settings) -> bool:
        return self._preparation_key(settings) in self._prepared

    def remarks(self, settings: Settings, *, of_tile: bool = False) -> tuple[str, ...]:
        """Lines for the artist on how the photo was read and, if it has been, prepared."""
        if not self.is_prepared(settings):
            return self.notes
        analysis, report = self.prepared(settings)
        lines = self.notes + report.lines + _remarks_on_period(analysis, settings)
        if self.maps[0].is_lens_doubtful and (report.turn or settings.corners != WHOLE_IMAGE):
            lines += (_GUESSED_LENS,)
        return lines + (_remarks_on_size(analysis.exemplar, settings) if of_tile else ())

    def key(self, settings: Settings, method: str, model_settings: tuple[str, ...] = ()) -> str:
        """A hash of all that a model depends on. See `model_keys.py`."""
        return PREFIX + digest(self._identity, self._key_settings(settings, method, model_settings))

    def old_key(self, settings: Settings, method: str, model_settings: tuple[str, ...]) -> str:
        """The key that version 0.1 gave, if it ran on a processor like this one."""
        return digest(self._checksums, self._key_settings(settings, method, model_settings))

    def is_same_photo(self, other: "Source") -> bool:
        formats = [[each.format for each in source.maps] for source in (self, other)]
        return formats[0] == formats[1] and self._identity == other._identity

    def _key_settings(
        self, settings: Settings, method: str, model_settings: tuple[str, ...]
    ) -> list[object]:
        changed = list(self._depends_on(settings, ("support", *PREPARATION)))
        if model_settings:
            changed += [method, *self._depends_on(settings, model_settings)]
        return changed

    def _preparation_key(self, settings: Settings) -> object:
        return self._depends_on(settings, PREPARATION), settings.preparation.shows_holes

    def _depends_on(self, settings: Settings, names: tuple[str, ...]) -> tuple[object, ...]:
        """The named settings that differ from their defaults. New ones so leave keys valid."""
        changed = dict(set(settings.values(names)) - set(Settings().values(names)))
        if (
            changed.pop("fit", False)
            and self.maps
            and settings.preparation.shrinks(largest_shape(self.maps))
        ):
            changed["fit"] = settings.shape
        return tuple(sorted(changed.items()))

    @property
    def _identity(self) -> object:
        return self.fingerprint or self._checksums

    @cached_property
    def _checksums(self) -> list[tuple[object, ...]]:
        images = [(str(each.format.role), each.pixels) for each in self.maps]
        if self.mask is not None:
            images.append(("mask", self.mask))
        return [(role, pixels.shape, checksum(pixels)) for role, pixels in images]


def _white_levels(maps: tuple[Map, ...], exemplar: Exemplar) -> tuple[int, ...]:
    """The integer for white in each channel's file. Empty unless all maps hold such integers."""
    for each in maps:
        sample = each.pixels[::11, ::11] * np.float32(2 ** min(each.format.depth, 16) - 1)
        is_whole = abs(sample - np.rint(sample)).max() < 0.01 and sample.max() > 0
        if each.format.depth > 16 or not (
            is_whole and 0 <= each.pixels[::11].min() <= each.pixels[::11].max() <= 1
        ):
            return ()
    return tuple(2**form.depth - 1 for form in exemplar.layout for _ in range(form.channels))


def _marked_period(
    settings: Settings, report: PreparationReport
) -> tuple[Array, tuple[float, ...] | None]:
    """In the prepared photo: its two sides as (rows, columns) shifts, and its box unless a line."""
    x, y = project(np.linalg.inv(report.homography), *np.reshape(settings.period, (3, 2)).T)
    corners = np.stack([y, x], axis=1) * report.shape
    if report.flattening:
        corners = report.flattening.moved(corners)
    sides = corners[1:] - corners[0]
    corners = np.vstack([corners, corners[1] + sides[1]])
    box = (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())
    return sides, box if sides.any(axis=1).all() else None


def _remarks_on_period(analysis: ExemplarAnalysis, settings: Settings) -> tuple[str, ...]:
    if analysis.mark is None:
        return ()
    if settings.method == "lay":
        return () if analysis.marked_box else ("A line marks no unit; drag a box around one",)
    if not settings.keep_pattern:
        return ("The marked period is not used: Keep Pattern is off",)
    return tuple(filter(None, [analysis.marked.remark]))


def _remarks_on_size(exemplar: Exemplar, settings: Settings) -> tuple[str, ...]:
    area = math.prod(shape_of(exemplar.pixels))
    share = settings.width * settings.height / area
    if settings.fit or area < _LARGE_PHOTO or share > 0.5:
        return ()
    return (
        f"The tile covers {max(share, 0.01):.0%} of the photo; turn on Fit to Tile to show it all",
    )
