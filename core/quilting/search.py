"""The coarse-to-fine search for the next patch. A patch is named by its top left corner."""

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, shape_of
from ..photo.patterns.lattice import Lattice
from .history import History

_CANDIDATES = 1500
_SHORTLIST = 16
_TOLERANCE = 0.1  # The paper's: any patch this close to the best may be chosen.
_FLOOR = 0.25  # Added to errors, as a share of their mean: a perfect fit can still be worn out.
_SLACK = 0.01  # How far a patch may leave the lattice, in periods.


class Search:
    """Patches of one photo. `masked` is the summed-area table of pixels to avoid, or empty."""

    def __init__(
        self,
        guide: Array,
        masked: Array,
        patch: Shape,
        lattice: Lattice | None,
        random: np.random.RandomState,
    ) -> None:
        from ..kernels.quilt_match import fill_pyramid

        self._masked, self._random, self._levels = masked, random, _levels(patch)
        self._photo, self.words = new_pyramid(shape_of(guide))
        self.words[:] = guide.view(np.uint32)[..., 0]
        fill_pyramid(self._photo, self._levels)
        self._periods: Array = lattice.periods if lattice else np.empty((0, 2))
        self._waves: Array = lattice.waves if lattice else np.empty((0, 2))
        self._slack = max(_SLACK * lattice.spacing, 1.0) if lattice else 0.0
        self.restart()

    def restart(self) -> None:
        """Begin another tile, which the pattern may cross anywhere."""
        self._phases = self._random.random_sample(len(self._periods))

    def best_corner(
        self,
        window: Array,
        place: tuple[int, int],
        strips: tuple[int, int, int, int],
        history: History,
    ) -> tuple[int, int]:
        """The patch that best continues the strips of the window at a place in the tile.

        Overlap errors at the coarsest level make a shortlist. Its patches are aligned at
        finer levels and judged by their cuts, because only the error along a cut is seen.
        """
        from ..kernels import quilt_search as search
        from ..kernels.quilt_match import fill_pyramid

        photo, masked, coarsest = self._photo, self._masked, self._levels
        fill_pyramid(window, coarsest)
        rule = self._rule(*place)
        corners, luck = self._candidates(window, rule)
        handicaps = history.handicaps(corners) * luck

        def keep(count: int, errors: Array) -> Array:
            costs = (errors + (_FLOOR * errors.sum() / len(errors) + 1e-3)) * handicaps
            if len(masked):
                costs[_too_masked(search.masked_counts(masked, window, corners))] = np.inf
            return search.cheapest(costs, corners, count, 2 << coarsest)

        kept = keep(_SHORTLIST, search.overlap_errors(photo, window, strips, coarsest, corners))
        corners, handicaps = corners[kept], handicaps[kept]
        for level in range(coarsest, -1, -1):
            search.refine(photo, masked, window, strips, rule, self._slack, level, corners)
            if level == max(coarsest - 2, 0):
                handicaps = handicaps * history.echoes(corners, 2 << level)
                corners = corners[keep(1, search.cut_costs(photo, window, strips, level, corners))]
        return int(corners[0, 0]), int(corners[0, 1])

    def _candidates(self, window: Array, rule: Array) -> tuple[Array, Array]:
        """Corners from all over the photo, and a random factor for each one's error."""
        from ..kernels.quilt_search import draw_corners

        height, width = self.words.shape
        room = height - len(window) // 2, width - window.shape[1] // 4
        places = ((room[0] >> self._levels) + 1) * ((room[1] >> self._levels) + 1)
        draws = self._random.random_sample((min(2 * places, _CANDIDATES), 3))
        corners = draw_corners(draws, room, self._levels, rule)
        return corners, 1 + _TOLERANCE * draws[: len(corners), 2]

    def _rule(self, top: int, left: int) -> Array:
        """Which corners continue the pattern at a place in the tile, as `snap` reads it."""
        phases = self._phases + top * self._waves[:, 0] + left * self._waves[:, 1]
        return np.concatenate([self._periods, self._waves, phases[:, None]], axis=1)


def new_pyramid(shape: Shape) -> tuple[Array, Array]:
    """Room for a pyramid, and a view of its finest level with one word a pixel."""
    pyramid = np.zeros((2 * shape[0], 4 * shape[1]), np.uint8)
    return pyramid, pyramid[: shape[0]].view(np.uint32)


def _too_masked(counts: Array) -> Array:
    """All but the clean patches. Without any, the cleaner half stay, so that there is a choice."""
    return counts > (np.median(counts) if counts.min() > 0 else 0)


def _levels(patch: Shape) -> int:
    """How often a patch can be halved and still be recognised."""
    return max(min(max(patch) // 12, min(patch) // 4).bit_length() - 1, 0)
