"""Stored models of every kind, and the pictures that they must give in every later release.

Only public names and flags are used. Run this file to store the models and pictures that
`fixtures/pins/` still lacks; it never replaces one.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import paving
from floors import FACE, bond_of, floor
from masonry import masonry
from samples import FIXTURES, bumps, discs, grain, read_image, two_tone, write_image, write_set

from texton.cli.main import main
from texton.core import Model, mix, synthesize

PINS = FIXTURES / "pins"
BONDS = ("stack", "running", "flemish", "english", "herringbone", "basket", "planks", "courses")
_SAMPLES = 24  # Along the shorter side of a picture, about. Any other patch changes hundreds.


def stained():
    pixels = grain((150, 150), 1).repeat(3, axis=2)
    pixels[np.hypot(*(np.indices((150, 150)) - 50)) < 9] = (1, 0.1, 0)
    return pixels


def planks():
    tones = np.random.RandomState(0).uniform(0.5, 1.2, 8).repeat(20)[:, None, None]
    pixels = grain((160, 160), 1, blur=(0.8, 9)) * tones
    pixels[np.arange(160) % 20 < 2] = 0.05
    return pixels


def checks():
    def tone(box):
        return FACE * (1, 0.5, 1) if round((box[0] + box[1]) / 40) % 2 else FACE

    return floor(bond_of("stack", 40, 1), (150, 170), tone=tone)[0]


def wall_set():
    return with_normals(paving.bricks(160, "random"))


def laid_set():
    return with_normals(floor(bond_of("herringbone", 24, 2), (150, 170))[0])


def with_normals(color):
    down, right = np.gradient(-0.3 * color[..., 2])
    return {"Color": color, "NormalDX": np.dstack([0.5 - right, 0.5 - down, np.ones_like(down)])}


def with_hole(shape):
    mask = np.ones(shape)
    mask[40:62, 50:75] = 0
    return mask


# Each model's method, photo or set, and mask.
PHOTOS = {
    "spot": ("spot", lambda: two_tone((64, 64)), None),
    "spot-streaks": ("spot", lambda: grain((64, 64), 1, blur=(0.8, 4)), None),
    "spot-set": ("spot", lambda: bumps((48, 48)), None),
    "quilt": ("quilt", lambda: discs(112), None),
    "quilt-streaks-masked": ("quilt", lambda: grain((112, 128), 1, blur=(1, 5)), with_hole),
    "quilt-landmark": ("quilt", stained, None),
    "quilt-set": ("quilt", lambda: bumps((80, 80)), None),
    "lattice": ("quilt", lambda: masonry(course=16, joint=3, side=144).pixels, None),
    "lattice-slanted-masked": ("quilt", lambda: paving.bricks(144, "slanted", 12), with_hole),
    "planks": ("quilt", planks, None),
    "wall": ("quilt", lambda: paving.bricks(208, "random"), None),
    "wall-upright-masked": (
        "quilt",
        lambda: paving.bricks(208, "random").swapaxes(0, 1),
        with_hole,
    ),
    "wall-set": ("quilt", wall_set, None),
    "laid": ("lay", lambda: floor(bond_of("flemish", 24, 3), (130, 200))[0], None),
    "laid-checks-masked": ("lay", checks, with_hole),
    "laid-plain": ("lay", lambda: grain((112, 128), blur=(5, 0.8)), None),
    "laid-set": ("lay", laid_set, None),
}
MIXES = {
    "mix-spots": ("spot", "spot-streaks"),
    "mix-spot-quilt": ("spot-streaks", "quilt"),
    "mix-nested": ("mix-spot-quilt", "planks"),
}
MODELS = [*PHOTOS, *MIXES]

# Methods without a model, on a photo that is taken as it is.
UNSTORED = {
    "marks": {"method": "marks", "count": 30},
    "dense-marks": {"method": "marks", "count": 0},
    **{name: {"method": name} for name in ("rpn", "adsn", "pyramid", "heeger-bergen")},
}


def path_of(name):
    return PINS / f"{name}.npz"


def run(*arguments):
    assert main([*map(str, arguments), "--quiet"]) == 0


def pictures_of(name, folder):
    """Samples in 8-bit levels of a model's pictures, by view. `folder` is for scratch files."""
    model = Model.load(path_of(name))
    partner = path_of("spot-set" if name.endswith("-set") else "spot")
    y, x = np.indices((32, 32))  # Whole levels, which no writer can round in its own way.
    wave = write_image(folder / "wave.png", (80 + 6 * abs((x + y) % 32 - 16)) / 255)
    turns = write_image(folder / "turns.png", (10 + 2 * abs(y - 16)) / 255)
    synth = partial(_synthesized, name, folder)
    pictures = {
        "tile": model.tile((200, 260), seed=5),
        "large tile": model.tile((400, 420), seed=2),
        "unmatched": model.tile((90, 70), seed=1, match_colors=False),
        "far window": model.window(-(10**9), 77, (200, 200), seed=6),
        "quarter turn": synth("quarter", "--rotation", 90),
        "turned": synth("turned", "--rotation", 33, "--feature-size", 1.3),
    }
    is_laid = name.startswith("laid")
    if is_laid:
        pictures |= {bond: synth(bond, "--bond", bond) for bond in BONDS}
        joints = "--joint-width", 1.7, "--joint-color", 0.9, 0.9, 0.8
        pictures["changed"] = synth("changed", "--unit-size", 1.1, 0.8, *joints)
    else:
        pictures["steered"] = synth("steered", "--direction-map", turns, "--size-map", wave)
    if name == "spot":
        run("synth", path_of(name), "-o", folder / "loop" / "####.png", "--size", 64, "--frames", 3)
        pictures["loop"] = np.dstack(
            [read_image(each)[0] for each in sorted(folder.glob("loop/*"))]
        )
    if not (name.startswith("spot") or is_laid):
        pictures["patches"] = synth("patches", "--patch-size", 40, "--no-blend-tone")
    if name not in ("wall-set", "laid-set"):  # The partner lacks their maps.
        pictures["mixed"] = mix(model, Model.load(partner), 0.4).tile((160, 160), seed=3)
        pictures["blended"] = synth("blended", "--mix-with", partner, "--blend-map", wave)
    if name == "wall":  # So large that its joints and shapes are found in a reduced copy.
        pictures["enlarged"] = synth(
            "enlarged", "--feature-size", 4, "--mix-with", partner, side=900
        )
    return {view: _levels(pixels) for view, pixels in pictures.items()}


def unstored_pictures():
    photo = two_tone((48, 48))
    return {
        name: _levels(synthesize(photo, (80, 96), seed=4, match_colors=False, **settings))
        for name, settings in UNSTORED.items()
    }


def _synthesized(name, folder, view, *flags, side=200):
    """The command's tile of a stored model. A set's maps are stacked."""
    is_set = name.endswith("-set")
    output = folder / (view if is_set else f"{view}.png")
    run("synth", path_of(name), "-o", output, "--size", side, "--seed", 7, *flags)
    files = sorted(output.iterdir()) if is_set else [output]
    return np.dstack([read_image(each)[0] for each in files])


def _levels(pixels):
    stride = min(pixels.shape[:2]) // _SAMPLES | 1
    return np.rint(pixels[::stride, ::stride].clip(0, 1) * 255).astype(np.uint8)


def _store_model(name, folder):
    if name in MIXES:
        mix(*(Model.load(path_of(each)) for each in MIXES[name]), 0.35).save(path_of(name))
        return
    method, draw, draw_mask = PHOTOS[name]
    photo = draw()
    if isinstance(photo, dict):
        inputs = write_set(folder, photo)
    else:
        inputs = [write_image(folder / "photo.png", photo)]
    if draw_mask:
        inputs += ["--mask", write_image(folder / "mask.png", draw_mask(photo.shape[:2]))]
    as_it_is = "--even-light", 0, "--no-straighten", "--no-find-surface"
    run("analyze", *inputs, "-o", path_of(name), "--method", method, "--support", 15, *as_it_is)


if __name__ == "__main__":
    PINS.mkdir(exist_ok=True)
    for name in MODELS:
        with tempfile.TemporaryDirectory() as scratch:
            if not path_of(name).exists():
                _store_model(name, Path(scratch))
    for name in MODELS:
        with tempfile.TemporaryDirectory() as scratch:
            if not (path := path_of(f"{name}-pictures")).exists():
                np.savez_compressed(path, **pictures_of(name, Path(scratch)))
    if not (path := path_of("unstored-pictures")).exists():
        np.savez_compressed(path, **unstored_pictures())
