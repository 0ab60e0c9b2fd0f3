"""From the color space that a file names to sRGB, in which Texton works."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.isolation import isolated
from ..base.pixels import Array, Pixels
from ..base.threads import for_each, spans
from ..base.wheels import REPAIR
from . import icc
from .encoding import hlg_to_linear, pq_to_linear, to_linear, to_srgb

D65, _C = (0.3127, 0.329), (0.31, 0.316)
_REC709, _P3 = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, *D65), (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
# The code points of ITU-T H.273. 2 is "unspecified".
PRIMARIES: dict[int, tuple[float, ...]] = {
    **dict.fromkeys((0, 1, 2), _REC709),
    4: (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, *_C),
    5: (0.64, 0.33, 0.29, 0.6, 0.15, 0.06, *D65),
    **dict.fromkeys((6, 7), (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *D65)),
    9: (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *D65),
    10: (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3),
    11: (*_P3, 0.314, 0.351),
    12: (*_P3, *D65),
    22: (0.63, 0.34, 0.295, 0.605, 0.155, 0.077, *D65),
}
_PQ, _HLG = 16, 18
_TRANSFERS: dict[int, icc.Curve] = {
    # The video curves are a camera's. A still that names one is meant for an sRGB screen.
    **dict.fromkeys((0, 1, 2, 6, 7, 13, 14, 15), to_linear),
    **{code: partial(icc.parametric, [g]) for code, g in {4: 2.2, 5: 2.8, 8: 1, 17: 2.6}.items()},
    _PQ: pq_to_linear,
    _HLG: hlg_to_linear,
}
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_LEVELS = np.linspace(0, 1, 2**16)  # Holds every 8-bit and 16-bit value.
_CLIPPED_SHARE = 0.02  # Of the pixels: more is worth a note.


@dataclass(frozen=True)
class ColorTags:
    """The color space that a file declares: a profile, code points, or primaries and a gamma."""

    icc: bytes = b""
    cicp: tuple[int, int] | None = None  # Primaries and transfer.
    narrow_range: bool = False
    chromaticities: tuple[float, ...] = ()  # x and y of red, green, blue and white.
    gamma: float = 0.0  # 0 for the sRGB curve.

    @property
    def is_hdr(self) -> bool:
        return self.cicp is not None and self.cicp[1] in (_PQ, _HLG)


def convert_to_srgb(
    pixels: Pixels, tags: ColorTags, is_float: bool, notes: list[str], *, linear: bool = False
) -> Pixels:
    """Convert (height, width, channels) pixels to sRGB. Straight alpha is kept.

    Only floats keep colors outside sRGB. Tags that cannot be used add a line to `notes`, and the
    pixels are then taken as sRGB, or as `linear`.
    """
    count = 3 if pixels.shape[2] > 2 else 1
    try:
        if count == 3 and icc.is_for_gray(tags.icc):
            raise ValueError("a gray profile on a color image")
        if (plain := _curves_and_matrix(tags)) is None:
            return _through_tables(pixels, count, tags.icc)
        curves, matrix = plain
        with np.errstate(all="ignore"):
            tables = np.array([curve(_LEVELS) for curve in curves], np.float32)
        if not (np.isfinite(tables).all() and np.isfinite(matrix).all()):
            raise ValueError("the profile is broken")
    except (ImportError, KeyError, ValueError, ZeroDivisionError) as error:
        note = "Its color profile could not be used, so it was taken as sRGB"
        is_library = isinstance(error, ImportError)
        notes.append(f"{note}. Pillow did not load. {REPAIR}" if is_library else note)
        return convert_to_srgb(pixels, ColorTags(gamma=float(linear)), is_float, notes)
    is_same_gamut = count == 1 or np.allclose(matrix, np.eye(3), atol=0.003)
    if is_same_gamut and abs(to_srgb(tables[:, ::257]) - _LEVELS[::257]).max() < 1 / 255:
        return pixels
    result, outside = np.empty(pixels.shape, np.float32), []
    result[..., count:] = pixels[..., count:]

    def convert(rows: slice) -> None:
        planes = [pixels[rows, :, channel] for channel in range(count)]
        if is_float:
            light = [curve(plane) for curve, plane in zip(curves, planes, strict=False)]
        else:
            levels = [(plane.clip(0, 1) * 65535 + 0.5).astype(np.uint16) for plane in planes]
            light = [table.take(level) for table, level in zip(tables, levels, strict=False)]
        if not is_same_gamut:
            light = [r * light[0] + g * light[1] + b * light[2] for r, g, b in matrix.tolist()]
        if not is_float:
            beyond = np.any([abs(plane - 0.5) > 0.51 for plane in light], axis=0)
            outside.append(np.count_nonzero(beyond))
        for channel, plane in enumerate(light):
            result[rows, :, channel] = to_srgb(plane if is_float else plane.clip(0, 1))

    for_each(spans(len(pixels), 32), convert)
    if (share := sum(outside) / result[..., 0].size) > _CLIPPED_SHARE:
        notes.append(f"{share:.0%} of it is more vivid than sRGB, and was clipped to that")
    return result


def _curves_and_matrix(tags: ColorTags) -> tuple[list[icc.Curve], Array] | None:
    """Three curves to linear light, and the matrix on to Rec. 709. None for a table profile."""
    from_xyz = np.linalg.inv(_to_xyz(_REC709))
    if tags.icc:
        if (found := icc.curves_and_primaries(tags.icc)) is None:
            return None
        curves, primaries = found
        return (curves * 3, np.eye(3)) if primaries is None else (curves, from_xyz @ primaries)
    points = tags.chromaticities or _REC709
    curve: icc.Curve = partial(icc.parametric, [tags.gamma]) if tags.gamma else to_linear
    if tags.cicp:
        points, curve = PRIMARIES[tags.cicp[0]], _TRANSFERS[tags.cicp[1]]

    def widened(values: Array) -> Array:
        return curve((values * 255 - 16) / 219)

    return [widened if tags.narrow_range else curve] * 3, from_xyz @ _to_xyz(points)


def _to_xyz(chromaticities: tuple[float, ...]) -> Array:
    """The matrix from linear RGB to XYZ, with its white adapted to D50 by Bradford's method."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    points = np.array([x, y, 1 - x - y])
    white = points[:, 3] * (1 / chromaticities[7])
    native = points[:, :3] * np.linalg.solve(points[:, :3], white)
    gains = (_BRADFORD @ icc.D50) / (_BRADFORD @ white)
    return np.linalg.solve(_BRADFORD, gains[:, None] * (_BRADFORD @ native))


@isolated
def _through_tables(pixels: Pixels, count: int, profile: bytes) -> Pixels:
    """LittleCMS converts the nearest 8-bit color, and what is finer than that is added back."""
    from PIL import Image

    color = pixels[..., :count]
    levels = np.rint(color.clip(0, 1) * 255).astype(np.uint8)
    is_gray = icc.is_for_gray(profile)
    image = Image.fromarray(levels[..., 0] if is_gray else levels.repeat(3 // count, axis=2))
    converted = np.asarray(icc.through_lcms(image, profile))[..., :count]
    result = pixels.copy()
    result[..., :count] += np.subtract(converted, levels, dtype=np.float32) / 255
    return result
