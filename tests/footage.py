"""Drawn clips whose motion is known, and measures of the motion in a loop."""

import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from samples import read_image, write_image
from scipy import fft, ndimage

WATER = np.array([0.3, 0.45, 0.55], np.float32)


def drifting(frames=48, side=96, drift=(0.5, 1.5), keep=0.92, blur=1.5, seed=0):
    """A grain that moves by `drift` rows and columns a frame, and keeps that correlation.

    It is cut from a larger one, so it wraps neither in space nor in time.
    """
    rng, whole = np.random.RandomState(seed), 2 * side
    y, x = np.fft.fftfreq(whole)[:, None], np.fft.rfftfreq(whole)
    gain = np.exp(-2 * (np.pi * blur) ** 2 * (y**2 + x**2))
    turn = keep * np.exp(-2j * np.pi * (y * drift[0] + x * drift[1]))
    state, planes = 0, []
    for index in range(frames):
        fresh = fft.rfft2(rng.standard_normal((whole, whole))) * gain
        state = turn * state + np.sqrt(1 - keep**2) * fresh if index else fresh
        planes.append(fft.irfft2(state)[:side, :side])
    return colored(np.array(planes))


def standing_waves(frames=48, side=96, period=12.0):
    """Two grains that swing in turn, so that no direction is preferred."""
    first, second = (drifting(1, side, seed=seed)[0, ..., 1] - WATER[1] for seed in (1, 2))
    angles = 2 * np.pi * np.arange(frames)[:, None, None] / period
    return colored(first * np.cos(angles) + second * np.sin(angles))


def colored(planes):
    return (WATER + planes[..., None] / planes.std() * (0.06, 0.08, 0.07)).astype(np.float32)


def shaken(clip, amount=1.5, roll=0.0, seed=0, margin=8):
    """The clip from a camera that jitters by that many pixels and degrees."""
    rng, frames = np.random.RandomState(seed), []
    for frame in clip:
        frame = ndimage.shift(frame, (*rng.normal(0, amount, 2), 0), mode="nearest")
        if roll:
            frame = ndimage.rotate(frame, rng.normal(0, roll), reshape=False, mode="nearest")
        frames.append(frame[margin:-margin, margin:-margin])
    return np.array(frames)


def motion_of(loop, lag=1):
    """The drift in rows and columns a frame, and the correlation along it after `lag` frames."""
    planes = loop[..., :3].mean(axis=3, dtype=np.float64)
    spectra = fft.fft2(planes - planes.mean())
    cross = (np.roll(spectra, -lag, axis=0) * spectra.conj()).sum(axis=0)
    cross /= np.sum(abs(spectra) ** 2)
    shape = np.array(cross.shape)
    shift = np.array(np.unravel_index(fft.ifft2(cross).real.argmax(), shape))
    shift = (shift + shape // 2) % shape - shape // 2
    near = np.linspace(-1, 1, 201)
    rows, columns = (
        np.exp(2j * np.pi * np.outer(at + near, np.fft.fftfreq(side)))
        for at, side in zip(shift, shape, strict=True)
    )
    fine = (rows @ cross @ columns.T).real
    return (shift + near[list(np.unravel_index(fine.argmax(), fine.shape))]) / lag, fine.max()


def contrast_of(clip):
    return clip.std(axis=(0, 1, 2), dtype=np.float64)


def correlation_in_place(loop, lag):
    planes = loop[..., 1] - loop[..., 1].mean()
    return float((planes * np.roll(planes, lag, axis=0)).mean() / planes.var())


def wrap_ratio(loop, axis):
    """The root mean square step from the last slice to the first, over the largest other."""
    steps = np.moveaxis(np.roll(loop, -1, axis) - loop, axis, 0)
    sizes = np.sqrt(np.square(steps).reshape(len(steps), -1).mean(axis=1))
    return sizes[-1] / sizes[:-1].max()


def save_animation(path, clip, milliseconds=40):
    """As an animated GIF, WebP or PNG."""
    first, *others = (Image.fromarray(each) for each in as_bytes(clip))
    first.save(path, save_all=True, append_images=others, duration=milliseconds, lossless=True)
    return path


def save_frames(folder, clip, name="water_{:03}.png"):
    folder.mkdir(exist_ok=True)
    return [write_image(folder / name.format(at + 1), frame) for at, frame in enumerate(clip)]


def save_movie(path, clip, rate=25, options=()):
    """Skips the test where ffmpeg is not installed."""
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg to write a movie")
    size = f"{clip.shape[2]}x{clip.shape[1]}"
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", size, "-r", str(rate), "-i", "-"]
    codec = ["-c:v", "mpeg4", "-q:v", "1", "-pix_fmt", "yuv420p", *options]
    command = ["ffmpeg", "-v", "error", *source, *codec, f"file:{path}"]
    subprocess.run(command, input=as_bytes(clip).tobytes(), check=True)
    return path


def as_bytes(clip):
    return np.rint(clip.clip(0, 1) * 255).astype(np.uint8)


def read_loop(folder, pattern):
    return np.array([read_image(path)[0] for path in sorted(folder.glob(pattern))])


def frames_on(sheet, columns, rows):
    """The cells of a flipbook, in rows from the top left."""
    return np.array([cell for row in np.split(sheet, rows) for cell in np.split(row, columns, 1)])


def assert_drifts(loop, drift, tolerance=0.1):
    """The loop's drift is within that share of the given one."""
    found, correlation = motion_of(loop)
    assert np.hypot(*(found - drift)) <= tolerance * np.hypot(*drift), found
    assert correlation > 0.5
