"""The direction of a surface's own grain, which a direction map replaces."""

import numpy as np

from ...base.pixels import Array


def grain_angle(spot: Array) -> float:
    """The direction of streaks in radians, from the structure tensor of an image of mean 0.

    It is 0 where the coherence is below 0.1, as the image then has no clear direction.
    """
    doubled, energy = _structure_tensor(spot)
    return float(np.angle(doubled)) / 2 if abs(doubled) > 0.1 * energy else 0.0


def grain_coherence(spot: Array) -> float:
    """From 0 for an image of mean 0 without a direction, to 1 for parallel lines."""
    doubled, energy = _structure_tensor(spot)
    return abs(doubled) / (energy + 1e-12)


def _structure_tensor(spot: Array) -> tuple[complex, float]:
    """Its traceless part, whose angle is twice that of the streaks, and its trace."""
    padded = np.pad(spot.astype(np.float64), ((1, 1), (1, 1), (0, 0)))
    # Differences over 2x2 cells favor no direction.
    rising, falling = padded[:-1, 1:] - padded[1:, :-1], padded[1:, 1:] - padded[:-1, :-1]
    gradient = (rising + falling) + 1j * (rising - falling)
    return complex(-(gradient**2).sum()), float((abs(gradient) ** 2).sum())
