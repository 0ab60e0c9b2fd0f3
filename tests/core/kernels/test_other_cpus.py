"""Vectors are split where registers are narrower. The kernels must give the same pictures."""

import os
import subprocess
import sys

import numpy as np
from numba.core.registry import cpu_target

from texton.core.color.palette import Palette
from texton.core.color.transport import NODES
from texton.core.kernels.stamping import stamp_spots
from texton.core.maps.layout import plain_layout
from texton.core.methods.gaussian.spot.plain import PlainField
from texton.core.methods.gaussian.spot.texton import Texton


def pictures():
    rng, made = np.random.RandomState(0), {}
    for groups in ([1], [2], [3], [3, 1], [3, 3, 1]):
        mean = np.zeros(sum(groups))
        spot = rng.standard_normal((13, 101, len(mean)))
        nodes = (np.indices([NODES[n]] * n).T / NODES[n] for n in groups)
        palette = Palette(tuple(np.sin(3 * each) for each in nodes))
        texton = Texton(spot, mean, spot, palette, plain_layout(1))
        field = PlainField(texton, True, None, 1, 12)
        made[f"plain {groups}"] = (
            PlainField(texton, False, None, 1, 12).render((0, 0), (9, 20)) / 99
        )
        made[f"summed {groups}"] = field.render((-5, 9), (21, 150))
        made[f"reduced {groups}"] = field.render((0, 0), (10, 19), step=3)
        made[f"recoloured {groups}"] = noise = rng.randn(3, 77, len(mean)).astype(np.float32)
        palette.recolor(noise, mean, np.eye(len(mean)))

    texels = np.pad(rng.randint(-999, 999, (30, 40, 4), np.int16), ((1, 1), (1, 1), (0, 0)))
    made["stamped"] = stamped = np.zeros((45, 53, 3), np.float32)
    stamp_spots(
        stamped,
        (0, 0, 45, 53),
        texels.reshape(-1, 4),
        np.array([[0, 32, 42]] * 9),
        *rng.randint(-5, 55, (2, 9), np.int32),
        np.eye(2) + 0.3 * rng.randn(9, 2, 2),
        np.full(9, 1e-3, np.float32),
    )
    return made


def test_the_plainest_cpu_gives_the_same_pictures(tmp_path):
    plainest = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, __file__, tmp_path / "theirs.npz"]
    subprocess.run(command, env=os.environ | plainest, check=True)
    with np.load(tmp_path / "theirs.npz") as theirs:
        assert theirs["cpu"] == "generic"
        for name, ours in pictures().items():
            assert ours.std() > 0.01
            np.testing.assert_allclose(theirs[name], ours, atol=1e-5, err_msg=name)


if __name__ == "__main__":
    np.savez(sys.argv[1], cpu=cpu_target.target_context.codegen().magic_tuple()[1], **pictures())
