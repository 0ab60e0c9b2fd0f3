"""The lattice of a regular pattern."""

from dataclasses import dataclass

import numpy as np

from ..pixels import Array, Pixels


@dataclass(frozen=True)
class Lattice:
    """The shifts in (rows, columns) that repeat a pattern: two for tiles, one across planks."""

    vectors: tuple[tuple[float, float], ...]


def find_lattice(pixels: Pixels, valid: Array | None = None) -> Lattice | None:
    return None
