"""One image of a surface, as both front ends hand it to the core and get it back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import concerning
from ..base.pixels import Array, Pixels, as_pixels, packed
from ..base.threads import for_each, spans
from ..color.encoding import to_linear, to_srgb
from ..imaging.gray import channel_mean

FLOAT_DEPTH = 32
DEPTHS = (8, 16, FLOAT_DEPTH)
OVERSHOOT = 0.002  # Half an 8-bit level. A value this far outside 0..1 does not count as clipped.


class Role(StrEnum):
    """What a map means. Model files store the values and .blend files the order: only append."""

    COLOR = "color"
    NORMAL = "normal"  # Of a convention that is yet to be found.
    NORMAL_GL = "normal_gl"
    NORMAL_DX = "normal_dx"
    ROUGHNESS = "roughness"
    GLOSS = "gloss"
    METALLIC = "metallic"
    HEIGHT = "height"
    AO = "ao"
    ARM = "arm"  # Packed, as are all after OTHER: see PACKINGS.
    OPACITY = "opacity"
    EMISSION = "emission"
    OTHER = "other"
    METALLIC_ROUGHNESS = "metallic_roughness"
    METALLIC_SMOOTHNESS = "metallic_smoothness"
    SPECULAR_SMOOTHNESS = "specular_smoothness"
    MASK_MAP = "mask_map"
    RMA = "rma"
    MRA = "mra"
    ORD = "ord"

    @property
    def is_color(self) -> bool:
        return self in (Role.COLOR, Role.EMISSION)

    @property
    def is_normal(self) -> bool:
        return self in (Role.NORMAL, Role.NORMAL_GL, Role.NORMAL_DX)

    @property
    def is_scalar(self) -> bool:
        return not (self.is_color or self.is_normal or self in PACKINGS or self is Role.OTHER)

    @property
    def packs_alpha(self) -> bool:
        """Whether the fourth channel is a map of its own, and no transparency."""
        return ALPHA in PACKINGS.get(self, {})

    def supplies(self, has_alpha: bool = True) -> set["Role"]:
        """What a material gets from such a map. Gloss counts as roughness."""
        if self in PACKINGS:
            parts = [part for at, part in PACKINGS[self].items() if has_alpha or at != ALPHA]
            return {each for part in parts for each in part.supplies()}
        same = Role.NORMAL if self.is_normal else Role.ROUGHNESS if self is Role.GLOSS else self
        return set() if self is Role.OTHER else {same}

    @property
    def rank(self) -> int:
        """The order of maps in a set, color first."""
        return list(Role).index(self)

    @property
    def label(self) -> str:
        initials = ("gl", "dx", "ao", "arm", "rma", "mra", "ord")
        words = self.value.split("_")
        return " ".join(word.upper() if word in initials else word.title() for word in words)


RED, GREEN, BLUE, ALPHA = range(4)
# What the channels of game engines' packed maps hold.
PACKINGS = {
    Role.ARM: {RED: Role.AO, GREEN: Role.ROUGHNESS, BLUE: Role.METALLIC},
    Role.METALLIC_ROUGHNESS: {GREEN: Role.ROUGHNESS, BLUE: Role.METALLIC},
    Role.METALLIC_SMOOTHNESS: {RED: Role.METALLIC, ALPHA: Role.GLOSS},
    Role.SPECULAR_SMOOTHNESS: {ALPHA: Role.GLOSS},
    Role.MASK_MAP: {RED: Role.METALLIC, GREEN: Role.AO, ALPHA: Role.GLOSS},
    Role.RMA: {RED: Role.ROUGHNESS, GREEN: Role.METALLIC, BLUE: Role.AO},
    Role.MRA: {RED: Role.METALLIC, GREEN: Role.ROUGHNESS, BLUE: Role.AO},
    Role.ORD: {RED: Role.AO, GREEN: Role.ROUGHNESS, BLUE: Role.HEIGHT},
}


@dataclass(frozen=True)
class MapFormat:
    """All that is needed to turn synthesized channels into an image like the source."""

    name: str
    role: Role
    channels: int  # Gray or RGB, and with an even count alpha last.
    depth: int = 8
    color_space: str = ""  # Blender's name for it, where it is not the role's usual one.

    @property
    def has_alpha(self) -> bool:
        return self.channels % 2 == 0

    @property
    def color_channels(self) -> int:
        return self.channels - self.has_alpha

    @property
    def is_srgb(self) -> bool:
        return self.role.is_color and not self.color_space


def supplied_roles(formats: Iterable[MapFormat]) -> set[Role]:
    """What a material gets from a set of maps."""
    return {role for form in formats for role in form.role.supplies(form.has_alpha)}


@dataclass(frozen=True, eq=False)
class Map:
    """Pixels with straight alpha: sRGB-encoded if color, and as stored if data."""

    format: MapFormat
    pixels: Pixels
    focal_length: float = 0.0  # The lens in mm on a full-frame camera, if the file says.
    is_lens_doubtful: bool = False  # Whether the file names a lens that could not be used.

    @classmethod
    def decoded(
        cls,
        pixels: ArrayLike,
        name: str,
        role: Role,
        depth: int,
        *,
        linear: bool = False,
        premultiplied: bool = False,
        color_space: str = "",
    ) -> Self:
        """Check what a decoder read, and bring it into the convention.

        `linear` says that the values need the sRGB curve applied.
        """
        with concerning(name):
            image = as_pixels(pixels, min_side=1)
        if image.shape[2] % 2 == 0 and image[..., -1].min() >= 1:
            image = image[..., :-1]
        form = MapFormat(name, role, image.shape[2], depth, color_space)
        # Float files call any last channel premultiplied alpha, also where it is packed data.
        is_packed = role in PACKINGS and depth == FLOAT_DEPTH
        is_x_and_y = role.is_normal and form.channels == 2
        premultiplied = premultiplied and form.has_alpha and not (is_packed or is_x_and_y)
        if linear or premultiplied:
            image = image.copy()

            def convert(rows: slice) -> None:
                color, alpha = image[rows, :, : form.color_channels], image[rows, :, -1:]
                if premultiplied:
                    np.divide(color, alpha, out=color, where=alpha > 1e-4)
                if linear:
                    color[:] = to_srgb(color)

            for_each(spans(len(image), 64), convert)
        return cls(form, image)

    def with_pixels(self, pixels: Pixels) -> Self:
        return replace(self, format=replace(self.format, channels=pixels.shape[2]), pixels=pixels)

    def as_mask(self) -> Pixels:
        """One channel that is high where the image is both bright and opaque."""
        return channel_mean(self.pixels) * (self.pixels[..., -1:] if self.format.has_alpha else 1)

    def stored(self, depth: int, rows: slice = slice(None)) -> Array:
        """Rows as a file holds them: integers, or floats with color linear and premultiplied."""
        values = self.pixels[rows]
        if depth != FLOAT_DEPTH:
            return _whole_numbers(values, depth)
        values = values.copy()
        color = values[..., : self.format.color_channels]
        if self.format.is_srgb:
            color[:] = to_linear(color)
        if self.format.has_alpha and self.format.role.is_color:
            color *= np.clip(values[..., -1:], 0, 1, out=values[..., -1:])
        return values


def _whole_numbers(values: Pixels, depth: int) -> Array:
    out: Array = np.empty(values.shape, f"u{depth // 8}")
    for rows in spans(len(out), 2**18 // (out.shape[1] * out.shape[2])):  # These stay in the cache.
        scaled = packed(values[rows]).clip(0, 1)
        scaled *= np.float32(2**depth - 1)
        out[rows] = np.rint(scaled, out=scaled)
    return out
