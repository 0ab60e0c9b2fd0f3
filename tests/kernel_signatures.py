"""Small jobs that call the kernels. Run this file to write `core/kernels/signatures.toml` anew.

With --check it only lists what differs, and fails if anything does.
"""

import json
import sys

import numpy as np
from jobs import source_of
from meshes import grid_mesh, sphere_at
from numba.core.compiler_lock import global_compiler_lock
from samples import ROOT, grain, wall

from texton.core import analyze, synthesize
from texton.core.kernels.jit import Kernel
from texton.core.kernels.signatures import name_of, table, text_of
from texton.core.methods.pyramids.histogram import gaussian_quantiles, match_histogram
from texton.core.pipeline.job import Job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.surface import MeshJob, run_on_mesh

HEADER = "# Written by tests/kernel_signatures.py, and read by signatures.py."
SLANTED = (0.05, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0)
NOISE, SHAPE = grain((64, 64)), (64, 64)


def uneven_wall():
    y, x = np.indices((160, 240))
    joints = (y % 16 < 3) | ((x + 17 * (y // 16) ** 2) % 45 < 3)
    noise = np.random.RandomState(0).random_sample((160, 240, 3))
    return (0.2 + noise / 10 + joints[..., None] / 2).astype(np.float32)


def quilting():
    analyze(NOISE, method="quilt").tile(SHAPE)


def spot_noise():
    analyze(NOISE, method="spot").tile(SHAPE)


def preparing():
    match_histogram(NOISE[..., 0].copy(), gaussian_quantiles())  # As Auto does with shapes.
    analyze(NOISE, corners=SLANTED)
    analyze(wall()[..., [0, 0, 1]], method="quilt", straighten=False).tile((150, 200))
    analyze(uneven_wall(), method="quilt", straighten=False)


def walls():
    analyze(uneven_wall(), method="quilt", straighten=False).tile((150, 200))


def laying():
    analyze(uneven_wall(), method="lay", straighten=False).tile((400, 400))


def steering():
    maps = {"direction_map": NOISE[..., 0], "size_map": NOISE[..., 1], "blend_map": NOISE[..., 2]}
    synthesize(NOISE, SHAPE, method="spot", mix_with=NOISE[::-1], **maps)


def surface():
    for method in ("spot", "quilt"):
        job = Job(source_of(NOISE), Settings(method=method, width=128, height=128))
        run_on_mesh(MeshJob(grid_mesh(sphere_at, 16, 8)), job, lambda *_: None, None)


def recorded():
    """By group, the kernels and signatures that no earlier group has, the largest first."""
    groups, sizes = {}, {}

    def record(kernel, signature):
        entry_point = kernel.load_or_compile(signature)
        row = name_of(kernel), json.dumps([text_of(each) for each in signature])
        sizes[row] = kernel._cache.path(signature, kernel.targetctx.codegen()).stat().st_size
        return entry_point

    Kernel.compile = global_compiler_lock(record)  # With no sharing, which follows the old table.
    for job in (quilting, spot_noise, preparing, walls, laying, steering, surface):
        known = set(sizes)
        job()
        groups[job.__name__] = sorted(sizes.keys() - known, key=sizes.get, reverse=True)
    return groups


def write():
    lines = [HEADER]
    for group, rows in recorded().items():
        lines += ["", f"[{group}]"]
        for name in dict(rows):
            lines.append(f'"{name}" = [{", ".join(s for n, s in rows if n == name)}]')
    (ROOT / "core/kernels/signatures.toml").write_text("\n".join([*lines, ""]), newline="\n")


def differences():
    called = {(group, *row) for group, rows in recorded().items() for row in rows}
    listed = {
        (group, name, json.dumps(each))
        for group, kernels in table().items()
        for name, signatures in kernels.items()
        for each in signatures
    }
    return sorted(called ^ listed)


if __name__ == "__main__":
    if "--check" not in sys.argv:
        write()
    elif found := differences():
        sys.exit(f"Run tests/kernel_signatures.py. The table and the jobs differ in {found}")
