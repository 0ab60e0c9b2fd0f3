"""A clip's loop of 96 frames against 96 separate ADSN tiles, at 1024 px."""

from functools import partial

import numpy as np
from measure import Work, best_times, ms, peak_memory, row
from peers import photo

from texton.core import animate, synthesize
from texton.core.base.pixels import Pixels

_SHAPE, _FRAMES = (1024, 1024), 96


def _clip() -> Pixels:
    """48 frames of 384 px, in which a photo drifts."""
    whole = photo()
    return np.array([whole[at : at + 384, 2 * at : 2 * at + 384] for at in range(48)])


def _loop() -> Work:
    animate(_clip()[:4, :64, :64], (64, 64), frames=2)
    return partial(animate, _clip(), _SHAPE, frames=_FRAMES)


def _tiles(frame: Pixels, match_colors: bool) -> None:
    for seed in range(_FRAMES):
        synthesize(frame, _SHAPE, method="adsn", seed=seed, match_colors=match_colors)


def run() -> None:
    clip = _clip()
    for match_colors, colors in ((True, "with"), (False, "without")):
        loop, tiles = best_times(
            partial(animate, clip, _SHAPE, frames=_FRAMES, match_colors=match_colors),
            partial(_tiles, clip[0], match_colors),
            seconds=0,
            rounds=1,
        )
        row(f"loop over tiles, {colors} True Colors", loop / tiles, ms(loop, tiles), most=1)
    row("peak memory in GB, of which the result is 1.21", peak_memory(_loop) / 1e9, most=2)
