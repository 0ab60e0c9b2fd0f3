import numpy as np
import pytest

from texton.datablocks.bake.uv_layout import holds_a_bake


def grid(count):
    """The triangles of a unit square with that many cells a side."""
    cells = np.indices((count, count)).reshape(2, -1).T[:, None, None]
    halves = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]])
    return ((cells + halves) / count).reshape(-1, 3, 2).astype(np.float32)


@pytest.mark.parametrize("count", [1, 7, 128])
@pytest.mark.parametrize(
    ("islands", "holds"),
    [
        ([(1, 0)], True),
        ([(-1, 1)], True),
        ([(0.5, 0), (0.5, 0.5)], True),
        ([(0.5, 0), (0.5, 0.45)], False),
        ([(0.5, 0), (-0.5, 0.5)], False),
        ([(0.5, 0), (0, 0.7)], False),
        ([(0.5, 0.6)], False),
        ([(0.02, 0)], False),
        ([(np.nan, 0)], False),
    ],
)
def test_only_a_layout_with_room_for_every_face_holds_a_bake(count, islands, holds):
    triangles = np.concatenate([grid(count) * scale + offset for scale, offset in islands])
    assert holds_a_bake(triangles, np.ones(len(triangles))) == holds
