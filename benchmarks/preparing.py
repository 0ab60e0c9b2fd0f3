"""What preparing a 13 MP snapshot adds to the first release's job, and the tiles' evenness."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import Work, best_times, ms, peak_memory, row
from PIL import Image, ImageDraw
from quality import SHARED
from release import module_of, released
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


def _preparation(path: Path, is_released: bool, settings: dict[str, Any]) -> Work:
    module = partial(module_of, is_released)
    image = module("cli.images").read_map(path, module("core.maps.map").Role.COLOR)
    chosen = module("core.pipeline.settings").Settings(width=2048, height=2048, **settings)

    def work() -> object:
        return module("core.pipeline.source").Source((image,)).exemplar(chosen)

    work()
    return work


def run() -> None:
    if not (SHARED / "snapshots").is_dir():
        print("  skipped: the snapshots are absent")
        return
    blotches, contrasts = np.array([evenness(name) for name in GLARING]).T
    row("six glaring snapshots: worst blotch", blotches.max(), most=1.5)
    row("six glaring snapshots: median blotch", float(np.median(blotches)), most=1.0)
    row("six glaring snapshots: least fine contrast kept", contrasts.min(), least=0.7)
    with tempfile.TemporaryDirectory() as folder:
        paths = [SHARED / "snapshots" / f"{name}.jpg" for name in _LARGE]
        for path in [*paths, _needing_every_step(Path(folder, "tilted_with_card.jpg"))]:
            line = ["synth", str(path), "-q", "--size", "2048", "-o", f"{folder}/tile.png"]
            cases = [(True, {}), (False, {"fit": False}), (False, {"fit": True})]
            job, old, *new = best_times(
                partial(released("cli.main").main, line), *(_preparation(path, *c) for c in cases)
            )
            was, *peaks = (peak_memory(_preparation, path, *case) for case in cases)
            for label, time, peak in zip(("", ", fit"), new, peaks, strict=True):
                what = f"{path.stem}{label}: added"
                row(
                    f"{what} time over the job's", (time - old) / job, ms(time - old, job), most=0.5
                )
                row(f"{what} GB", (peak - was) / 1e9, most=0.5)
