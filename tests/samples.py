"""Pictures and measures that the tests share."""

import importlib.util
from functools import cache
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


def shared_photos(pattern):
    return sorted((SHARED / "photos").glob(pattern))


@cache
def scorer():
    spec = importlib.util.spec_from_file_location("score", SHARED / "tools" / "score.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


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


def as_8_bit(pixels):
    return np.rint(np.clip(pixels, 0, 1) * 255).astype(np.float32) / 255


def covariance(pixels):
    return np.atleast_2d(np.cov(pixels.reshape(-1, pixels.shape[-1]).T, bias=True))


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
