from pathlib import Path

import numpy as np
from samples import bumps, read_image, write_image, write_set


def spot(path):
    mask = np.ones((96, 96))
    mask[30:50, 40:60] = 0
    return write_image(path, mask)


def test_only_the_spot_changes_in_every_map_at_its_own_size(texton):
    maps = bumps()
    maps["Roughness"] = maps["Roughness"][::2, ::2]
    paths = write_set(".", maps)
    texton("retouch -o out --mask", spot("spot.png"), *paths)
    for path in paths:
        (old, kind), (new, new_kind) = read_image(path), read_image(Path("out", path.name))
        changed = np.argwhere((old != new).any(axis=2)) * 96 // len(old)
        assert kind == new_kind and len(changed) > 80 and abs(changed - (40, 50)).max() < 18


def test_refusals(refusal):
    spot("spot.png"), write_image("white.png", np.ones((8, 8)))
    assert "is an input" in refusal("retouch photo.png --mask spot.png -o photo.png")
    assert "marks nothing" in refusal("retouch photo.png --mask white.png -o out.png")
    assert "--mask" in refusal("retouch photo.png -o out.png")
