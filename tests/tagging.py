"""Files that say things about their colour, and pictures for them to hold."""

import io
import struct
import zlib
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageCms
from skimage.color import rgb2lab

from texton.core.color.encoding import to_linear, to_srgb

SRGB_PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
# Published matrices from linear RGB to XYZ at D50, and each space's power; 0 is sRGB's curve.
SPACES = {
    "sRGB": ([[0.4361, 0.3851, 0.1431], [0.2225, 0.7169, 0.0606], [0.0139, 0.0971, 0.7139]], 0),
    "P3": ([[0.5151, 0.292, 0.1571], [0.2412, 0.6922, 0.0666], [-0.001, 0.0419, 0.7841]], 0),
    "Adobe": ([[0.6097, 0.2053, 0.1492], [0.3111, 0.6257, 0.0632], [0.0195, 0.0609, 0.7446]], 2.2),
    "ProPhoto": ([[0.7977, 0.1352, 0.0313], [0.288, 0.7119, 0.0001], [0, 0, 0.8249]], 1.8),
    "2020": ([[0.6735, 0.1657, 0.125], [0.279, 0.6753, 0.0456], [-0.0019, 0.03, 0.7969]], 0),
}


def swatches(shape=(48, 64)):
    """Four strong colours, so that any turn or mirroring shows."""
    corners = [[(0.8, 0.35, 0.15), (0.25, 0.6, 0.3)], [(0.2, 0.35, 0.75), (0.85, 0.75, 0.3)]]
    return np.float32(corners).repeat(shape[0] // 2, axis=0).repeat(shape[1] // 2, axis=1)


def light_in(space, srgb):
    return to_linear(srgb) @ np.linalg.solve(SPACES[space][0], SPACES["sRGB"][0]).T


def encoded_in(space, srgb):
    light, power = light_in(space, srgb), SPACES[space][1]
    return light.clip(0) ** (1 / power) if power else to_srgb(light)


def picture(values):
    return Image.fromarray(np.uint8(np.squeeze(values).clip(0, 1) * 255 + 0.5))


def exif_block(tags):
    exif = Image.Exif()
    exif.update(tags)
    return exif.tobytes()


def delta_e(first, second):
    return np.linalg.norm(rgb2lab(first[..., :3]) - rgb2lab(second[..., :3]), axis=-1)


def rgb_profile(space, power=None):
    matrix, own_power = SPACES[space]
    tags = {}
    for letter, column in zip("rgb", np.transpose(matrix), strict=True):
        tags[f"{letter}XYZ"] = b"XYZ " + bytes(4) + _fixed(column)
        tags[f"{letter}TRC"] = _curve(power or own_power)
    return _profile(b"mntrRGB XYZ ", tags)


def grey_profile(power):
    table = np.rint(np.linspace(0, 1, 256) ** power * 65535).astype(">u2")
    return _profile(b"mntrGRAYXYZ ", {"kTRC": b"curv" + struct.pack(">4xI", 256) + table.tobytes()})


def table_profile(inks):
    """A printer's profile for four inks, or a scanner's for three lights. Both are dull."""
    corners = np.array(list(product((0, 1), repeat=inks)), float)
    colors = (1 - 0.7 * corners[:, :3]) * (1 - 0.8 * corners[:, 3:]) if inks == 4 else corners
    lab = rgb2lab(colors) * (2.55, 0.6, 0.6) + (0, 128, 128)
    ramp = bytes(range(256))
    table = b"mft1" + struct.pack(">4xBBBx", inks, 3, 2) + _fixed(np.eye(3).ravel())
    table += ramp * inks + np.uint8(np.rint(lab)).tobytes() + ramp * 3
    return _profile(b"prtrCMYKLab " if inks == 4 else b"scnrRGB Lab ", {"A2B0": table})


def as_a_viewer_shows(path):
    with Image.open(path) as image:
        profiles = io.BytesIO(image.info["icc_profile"]), io.BytesIO(SRGB_PROFILE)
        return np.asarray(ImageCms.profileToProfile(image, *profiles, outputMode="RGB")) / 255


def add_png_chunks(path, **chunks):
    """In place of any that the writer put before the pixels."""
    data = Path(path).read_bytes()
    added = b""
    for name, body in chunks.items():
        chunk = name.encode() + (b"p\0\0" + zlib.compress(body) if name == "iCCP" else body)
        added += struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    Path(path).write_bytes(data[:33] + added + data[data.index(b"IDAT") - 4 :])
    return path


def _fixed(values):
    return np.rint(np.multiply(values, 65536)).astype(">i4").tobytes()


def _curve(power):
    if power:
        return b"curv" + struct.pack(">4xIH2x", 1, round(power * 256))
    return b"para" + struct.pack(">4xH2x", 3) + _fixed([2.4, 0.947867, 0.052133, 0.0774, 0.04045])


def _profile(kinds, tags):
    tags = {"wtpt": b"XYZ " + bytes(4) + _fixed([0.9642, 1, 0.8249]), **tags}
    starts = np.cumsum([132 + 12 * len(tags), *map(len, tags.values())])
    index = b"".join(
        struct.pack(">4sII", name.encode(), start, len(body))
        for (name, body), start in zip(tags.items(), starts, strict=False)
    )
    head = struct.pack(">I4xI", starts[-1], 0x02400000) + kinds + SRGB_PROFILE[24:128]
    return head + struct.pack(">I", len(tags)) + index + b"".join(tags.values())
