"""A handicap that keeps the tile's colours in the photo's proportions.

Calm patches of middling colour match best, so a plain quilt comes out duller than its photo.
"""

import numpy as np

from ..base.pixels import Array
from ..base.resample import block_means
from .cells import Cells

_SAMPLES = 2048  # Of a patch's pixels, about.


class Balance:
    """The tile's surplus of each mean colour and contrast, in patches times deviations."""

    def __init__(self, guide: Array, cells: Cells) -> None:
        within = np.arange(0, cells.side, max(cells.side // 6, 1))
        rows, columns = (
            (np.arange(side // cells.side)[:, None] * cells.side + within).ravel()
            for side in guide.shape[:2]
        )
        sample = guide[rows][:, columns]
        self._cells = cells
        self._centre = np.round(sample[..., :3].mean(axis=(0, 1)))
        self._deviation = np.round(sample[..., 0].std()) + 1
        moments = block_means(self._moments(sample), len(within), np.float64)
        self._mean = moments.mean(axis=(0, 1))
        self._tints = ((moments - self._mean) / self._deviation).transpose(2, 0, 1).copy()
        self._surplus = np.zeros(len(self._tints))

    @property
    def surplus(self) -> float:
        return float(np.sqrt((self._surplus * self._surplus).sum()))

    def add(self, gained: Array, lost: Array) -> None:
        """Note the guide words that a patch brought, and those that it covered."""
        change = self._excess(gained) - self._excess(lost)
        self._surplus += change / (self._deviation * self._cells.patch_area)

    def after(self, corners: Array) -> Array:
        """The size of the surplus that each patch would leave."""
        surplus = self._cells.means_under(self._tints, corners) + self._surplus[:, None]
        return np.sqrt((surplus * surplus).sum(axis=0))

    def _excess(self, words: Array) -> Array:
        stride = len(words) // _SAMPLES | 1
        sample = words[::stride].copy().view(np.uint8).reshape(-1, 4)
        return (self._moments(sample).sum(axis=0) - len(sample) * self._mean) * stride

    def _moments(self, guide: Array) -> Array:
        colours = guide[..., :3] - self._centre
        return np.concatenate([colours, abs(colours)], axis=-1)
