"""The direction of a surface's own grain, which a direction map replaces."""

import numpy as np

from ...base.pixels import Array


def grain_angle(spot: Array) -> float:
    """The direction of streaks in radians, from the structure tensor of an image of mean 0.

    It is 0 where the coherence is below 0.1, as the image then has no clear direction.
    """
    padded = np.pad(spot.astype(np.float64), ((1, 1), (1, 1), (0, 0)))
    # Differences over 2x2 cells favor no direction.
    rising, falling = padded[:-1, 1:] - padded[1:, :-1], padded[1:, 1:] - padded[:-1, :-1]
    gradient = (rising + falling) + 1j * (rising - falling)
    doubled = -(gradient**2).sum()
    return float(np.angle(doubled)) / 2 if abs(doubled) > 0.1 * (abs(gradient) ** 2).sum() else 0.0
