"""A job's inputs just as Blender hands them over, so that decoding need not stall it."""

import zlib
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..core.base.errors import TextonError, concerning
from ..core.base.pixels import Array, Pixels, is_gray
from ..core.color.covariance import transform_colors
from ..core.io.clips.animations import decode_animation
from ..core.io.codecs.exif import upright
from ..core.io.codecs.header import Header
from ..core.io.codecs.samples import to_map
from ..core.maps.clip import SINGLE_FRAME, Clip
from ..core.maps.map import FLOAT_DEPTH, Map, Role
from ..core.methods.endless.model import model_from_bytes, model_to_bytes
from ..core.pipeline.model_keys import checksum, digest
from ..core.pipeline.source import Source


@dataclass(frozen=True, eq=False)
class RawImage:
    """An image's values as Blender or a bundled decoder gave them, and how to interpret them."""

    name: str
    role: Role
    values: Pixels  # RGBA with the bottom row first.
    depth: int
    linear: bool = False
    premultiplied: bool = False
    ignore_alpha: bool = False
    color_space: str = ""
    orientation: int = 1
    header: Header = field(default_factory=Header)
    to_rec709: Array | None = None  # From Blender's working space, if the values are in another.
    # The file's CRC-32, if Blender has converted the values: their last bits vary by processor.
    file_checksum: int | None = None

    def fingerprint(self) -> str:
        """A hash of the samples and of how they are to be read, which no rounding affects.

        Call it after `decode`, which makes 8-bit values exact.
        """
        samples = checksum(self.values) if self.file_checksum is None else self.file_checksum
        flags = self.linear, self.premultiplied, self.ignore_alpha
        color = self.color_space, self.header.color if self.role.is_color else None
        return digest(str(self.role), self.values.shape, samples, flags, color, self.orientation)

    def decode(self, notes: list[str] | None = None) -> Map:
        values, depth = self.values, self.depth
        if self.to_rec709 is not None and values.shape[2] >= 3:
            values = values.copy()
            values[..., :3] = transform_colors(values[..., :3], self.to_rec709)
        if depth == 8:  # To the last bit what the command reads from the same file.
            np.rint(np.multiply(values, 255, out=values), out=values)
            values /= 255
        elif not (values.min() >= -0.001 and values.max() <= 1.001):
            depth = FLOAT_DEPTH
        pixels = upright(values[::-1], self.orientation)
        if self.ignore_alpha and pixels.shape[2] == 4:
            pixels = pixels[..., :3]
        if pixels.shape[2] >= 3 and not self.role.is_normal and is_gray(pixels):
            pixels = pixels[..., ::3]
        return to_map(
            pixels,
            self.name,
            self.role,
            depth,
            self.header,
            notes,
            linear=self.linear,
            premultiplied=self.premultiplied,
            color_space=self.color_space,
        )


@dataclass(frozen=True)
class StoredModel:
    """The bytes of a model file, and its keys: see `core/pipeline/model_keys.py`."""

    data: bytes
    key: str = ""
    method: str = "spot"

    @classmethod
    def of(cls, source: Source | None) -> Self | None:
        if source is None or source.model is None:
            return None
        return cls(model_to_bytes(source.model), source.model_key, source.model.method)


@dataclass(frozen=True, eq=False)
class RawClip:
    """The frames that Blender has decoded, or the bytes of an animated GIF, WebP or PNG."""

    name: str
    content: Clip | bytes
    scene_rate: float  # Frames a second.

    def decode(self) -> Clip:
        with concerning(self.name):
            content = self.content
            clip = decode_animation(content, self.name) if isinstance(content, bytes) else content
            if clip is None:
                raise TextonError(SINGLE_FRAME)
        return clip.played_at(self.scene_rate)


@dataclass(frozen=True)
class RawSurface:
    """A `Source` before decoding."""

    name: str
    images: tuple[RawImage, ...] = ()
    mask: RawImage | None = None
    model: StoredModel | None = None
    clip: RawClip | None = None  # In place of the images and the model.

    def decode(self) -> Source:
        if self.clip is not None:
            return self._decode_clip(self.clip.decode())
        notes: list[str] = []
        maps = tuple(each.decode(notes) for each in self.images)
        source = Source(maps, notes=tuple(notes))
        if self.mask is not None:
            source.mask = self.mask.decode().as_mask()
        images = filter(None, (*self.images, self.mask))
        source.fingerprint = digest(len(maps), *(each.fingerprint() for each in images))
        if self.model is not None:
            with concerning(self.name):
                source.model, source.model_key = model_from_bytes(self.model.data), self.model.key
        return source

    def _decode_clip(self, clip: Clip) -> Source:
        source = Source.of_clip(clip, self.mask.decode().as_mask() if self.mask else None)
        frames = clip.samples.shape, zlib.crc32(clip.samples.data), clip.step
        source.fingerprint = digest(*frames, self.mask and self.mask.fingerprint())
        return source


@dataclass(frozen=True)
class RawInputs:
    """A job's surfaces and control images before decoding."""

    surface: RawSurface
    other: RawSurface | None = None
    controls: dict[str, RawImage] = field(default_factory=dict)
