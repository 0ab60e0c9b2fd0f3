"""Make It Tile against quilting, each from the bare photo and with all that it learns."""

from functools import partial

import numpy as np
from measure import best_times, ms, row
from peers import photo, tiled_floor

from texton.core import retouch, synthesize


def run() -> None:
    for name, pixels in (("512 px photo", photo()), ("512 px pattern", tiled_floor())):
        for side in (460, 512, 1024, 2048):
            make = partial(synthesize, pixels, (side, side))
            wrap, quilt = best_times(partial(make, method="wrap"), partial(make, method="quilt"))
            row(f"{name} to {side} px: time over quilting's", wrap / quilt, ms(wrap, quilt), most=1)
    mask = np.ones((512, 512), bool)
    mask[200:302, 150:252] = False
    (seconds,) = best_times(partial(retouch, photo(), mask))
    row("512 px tile: milliseconds to remake 4% of it", 1000 * seconds)
