"""Pictures and measures that the tests share."""

import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest
from scipy import ndimage

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not (SHARED / "photos").is_dir(), reason="the reference photos in ../shared are absent"
)
HAS_BPY = find_spec("bpy") is not None
NO_BPY = "bpy is not installed; 'python tools/dev.py test' installs it"


def environment_without(name):
    """This process's environment variables but one, for a child process."""
    return {each: value for each, value in os.environ.items() if each != name}


def shared_photos(pattern):
    return sorted((SHARED / "photos").glob(pattern))


def noise(*shape, seed=0):
    return np.random.RandomState(seed).standard_normal(shape).astype(np.float32)


def grain(shape=(96, 96), channels=3, seed=0, blur=1.2):
    """A Gaussian texture that does not wrap, with correlated channels."""
    rng = np.random.RandomState(seed)
    noise = ndimage.gaussian_filter(
        rng.standard_normal((*shape, channels)), (*np.broadcast_to(blur, 2), 0)
    )
    mixed = (noise / noise.std()) @ (np.eye(channels) * 0.03 + 0.07 / np.sqrt(channels))
    return (mixed + np.linspace(0.55, 0.4, channels)).astype(np.float32)


def two_tone(shape=(128, 128), seed=0):
    """Orange and teal blotches: no Gaussian has these colours."""
    fine = grain(shape, 3, seed + 1, blur=0.7) - grain(shape, 3, seed + 1, blur=0.7).mean((0, 1))
    blotches = grain(shape, 1, seed, blur=3) > 0.6
    return (np.where(blotches, (0.8, 0.4, 0.15), (0.15, 0.4, 0.45)) + 0.2 * fine).astype(np.float32)


def wall(shape=(240, 280), course=23.4, brick=52.0, stagger=0.5, degrees=0.0, warp=None):
    """Bricks of random tones in channel 0, and the joints alone in channel 1."""
    y, x = np.indices(shape, float)
    y, x = warp(y, x) if warp else (y, x)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    down = (y * cos + x * sin) / course
    along = (x * cos - y * sin) / brick + stagger * np.floor(down) + 0.25
    distance = np.minimum(
        (0.5 - abs(down % 1 - 0.5)) * course, (0.5 - abs(along % 1 - 0.5)) * brick
    )
    joints = np.clip(2.5 - distance, 0, 1)
    tones = np.random.RandomState(0).uniform(-0.1, 0.1, (97, 97))
    faces = (
        grain(shape, 1)[..., 0]
        + tones[np.floor(down).astype(int) % 97, np.floor(along).astype(int) % 97]
    )
    return np.stack([faces * (1 - joints), 0.3 * joints], axis=2).astype(np.float32)


def discs(side=200, radius=9):
    """Red discs that do not touch, on dark ground."""
    rng, mask, (y, x) = (
        np.random.RandomState(0),
        np.zeros((side, side), bool),
        np.indices((side, side)),
    )
    for row, column in rng.uniform(0, side, (900, 2)):
        distance = np.hypot(y - row, x - column)
        if not mask[distance < radius + 4].any():
            mask |= distance < radius
    return (
        np.where(mask[..., None], (0.8, 0.3, 0.3), 0.15).astype("f4")
        + (grain((side, side)) - 0.5) / 4
    )


def as_8_bit(pixels):
    return np.rint(np.clip(pixels, 0, 1) * 255).astype(np.float32) / 255


def covariance(pixels):
    return np.atleast_2d(np.cov(pixels.reshape(-1, pixels.shape[-1]).T, bias=True))


def assert_same_picture(first, second, atol=0):
    """Two results agree, and not merely because both are blank."""
    assert np.shape(first) == np.shape(second)
    np.testing.assert_allclose(first, second, rtol=0, atol=atol)
    assert np.ptp(first, axis=(0, 1)).max() > 1 / 255 + atol, "The picture is one flat color."


def seam_ratio(tile):
    """The mean squared step across the wrap, over that of the largest inner line."""
    ratios = []
    for image in (tile, tile.swapaxes(0, 1)):
        steps = ((np.roll(image, -1, axis=0) - image) ** 2).mean(axis=(1, 2))
        ratios.append(steps[-1] / steps[:-1].max())
    return max(ratios)


def write_image(path, pixels, kind="uint8", **attributes):
    pixels = np.ascontiguousarray(np.atleast_3d(pixels), np.float32)
    height, width, channels = pixels.shape
    spec = oiio.ImageSpec(width, height, channels, kind)
    if channels == 2:
        spec.channelnames, spec.alpha_channel = ("Y", "A"), 1
    for name, value in {"oiio:UnassociatedAlpha": 1, **attributes}.items():
        spec.attribute(name, value)
    writer = oiio.ImageOutput.create(str(path))
    assert writer.open(str(path), spec) and writer.write_image(pixels), writer.geterror()
    writer.close()
    return path


def read_image(path):
    """A file's values as stored, and the name of their type."""
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    reader = oiio.ImageInput.open(str(path), hints)
    assert reader, oiio.geterror()
    try:
        return reader.read_image("float"), str(reader.spec().format)
    finally:
        reader.close()


def bumps(shape=(96, 96), seed=0):
    """A PBR set in register: colour, OpenGL normal, roughness and height."""
    height = grain(shape, 1, seed, blur=2.5)
    down, right = np.gradient(height[..., 0] * 12)
    normal = np.stack([-right, down, np.ones(shape)], axis=2)
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    return {
        "Color": height * (1, 0.8, 0.5) + 0.3 * (grain(shape, 3, seed + 1) - 0.5),
        "NormalGL": normal / 2 + 0.5,
        "Roughness": 1.3 - 0.8 * height - 0.6 * grain(shape, 1, seed + 2),
        "Displacement": height,
    }


def write_set(folder, maps, prefix="Stone01_1K-PNG"):
    kinds = {"Displacement": "uint16"}
    return [
        write_image(Path(folder, f"{prefix}_{name}.png"), pixels, kinds.get(name, "uint8"))
        for name, pixels in maps.items()
    ]


def correlation(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]


def slope_agreement(height, normal):
    """How well an OpenGL normal map's red and green follow a height map: 1 at best."""
    down, right = np.gradient(height[..., 0])
    return correlation(-right, normal[..., 0]), correlation(down, normal[..., 1])
