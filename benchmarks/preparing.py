"""Preparing snapshots, against the last release, and the evenness of their tiles."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from measure import Work, best_times, ms, peak_memory, row
from PIL import Image, ImageDraw
from quality import SHARED
from release import module_of
from scipy import ndimage
from scoring import blotch

from texton.core import synthesize

GLARING = (
    "pine_boards",
    "wood_phone_13mp",
    "parquet_basket",
    "grass_blur",
    "brick_wall",
    "aerial_field_vignette",
)
_LARGE = ("wood_phone_13mp", "white_wall_13mp")
_TILTED = ("path_oblique", "pavers_oblique", "tread_plate")  # These have gaps to fill.
_NO_SLOWER = 0.9  # Times as fast. Two runs of one version differ by about a tenth.


def evenness(name: str) -> tuple[float, float]:
    """For a snapshot at 900 px, its 1280 px tile's blotch and share of its fine contrast."""
    image = Image.open(next((SHARED / "snapshots").glob(f"{name}.*"))).convert("RGB")
    image.thumbnail((900, 900), Image.Resampling.LANCZOS)
    photo = np.asarray(image, np.float32) / 255
    tile = synthesize(photo, (1280, 1280)).clip(0, 1)
    before, after = (
        (g - ndimage.gaussian_filter(g, 2)).std() for g in (photo.mean(2), tile.mean(2))
    )
    return blotch(tile), after / before


def _needing_every_step(path: Path) -> Path:
    """The wood, tilted and with a card on it."""
    image = Image.open(SHARED / "snapshots" / f"{_LARGE[0]}.jpg")
    tilt = (1, 0.3, 0, 0, 1.4, 0, 0, 0.6 / 4160)
    image = image.transform(image.size, Image.Transform.PERSPECTIVE, tilt, Image.Resampling.BICUBIC)
    ImageDraw.Draw(image).rectangle((2200, 1200, 2900, 1900), (40, 70, 200))
    image.save(path, quality=92)
    return path


def _preparation(path: Path, is_released: bool, fit: bool) -> Work:
    module = partial(module_of, is_released)
    image = module("cli.images").read_map(path, module("core.maps.map").Role.COLOR)
    chosen = module("core.pipeline.settings").Settings(width=2048, height=2048, fit=fit)

    def work() -> object:
        return module("core.pipeline.source").Source((image,)).exemplar(chosen)

    work()
    return work


def _compare(path: Path, fit: bool) -> str:
    """Print the row for a photo's time, and return its name."""
    what = f"{path.stem}, fit" if fit else path.stem
    old, new = best_times(*(_preparation(path, each, fit) for each in (True, False)), seconds=1)
    row(f"{what}: times as fast", old / new, ms(old, new), least=_NO_SLOWER)
    return what


def run() -> None:
    if not (SHARED / "snapshots").is_dir():
        print("  skipped: the snapshots are absent")
        return
    blotches, contrasts = np.array([evenness(name) for name in GLARING]).T
    row("six glaring snapshots: worst blotch", blotches.max(), most=1.5)
    row("six glaring snapshots: median blotch", float(np.median(blotches)), most=1.0)
    row("six glaring snapshots: least fine contrast kept", contrasts.min(), least=0.7)
    with tempfile.TemporaryDirectory() as folder:
        large = [SHARED / "snapshots" / f"{name}.jpg" for name in _LARGE]
        large.append(_needing_every_step(Path(folder, "tilted_with_card.jpg")))
        for path, fit in product(large, (False, True)):
            what = _compare(path, fit)
            was, peak = (peak_memory(_preparation, path, each, fit) for each in (True, False))
            row(f"{what}: added GB", (peak - was) / 1e9, f"{peak / 1e9:.2f} GB", most=0.02)
    for name in _TILTED:
        _compare(SHARED / "snapshots" / f"{name}.jpg", fit=False)
