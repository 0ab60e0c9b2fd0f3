"""Filling the holes in an image: the choice of method, and the order of the work."""

import math
from functools import partial
from itertools import pairwise, product

import numpy as np

from ...base.errors import TextonError
from ...base.limits import MIN_PHOTO_SIDE
from ...base.pixels import Array, Pixels, new_pixels, shape_of
from ...base.progress import Progress, report
from ...base.randomness import random_state
from ...base.threads import for_each, spans
from ...imaging.morphology import connected_parts, erode, touches_border
from ...imaging.resample import any_in_blocks
from ...patterns.lattice import find_lattice
from .canvas import Box, Canvas, bounding_box, box_shape, within
from .descriptors import Descriptor
from .kriging import is_fine_grain, simulate
from .patches import PatchWindow
from .search import PatchSearch

_FRINGE = 2  # Pixels beside a mask still hold some of what it hides.
_GRID = 32  # Holes in neighboring cells of this grid are taken as one.
_LARGEST_PATCH, _SMALLEST_PATCH = (
    0.15,
    0.05,
)  # These four are shares of the image's side.
_LARGEST_ROUGH_PATCH = 0.25  # Each patch costs about the same, so a rough fill takes fewer.
_MARGIN = 0.028  # How far beyond a hole its patch may be cut.
_FEW_PIXELS = 20  # Along a patch: too few to hold a shape.
_TRIES, _ALL_TRIES = 12, 36  # Matches that are tried for one patch, and for all together.
_LEAST_SOURCES = 0.12  # The share of the usable area at which a patch should be able to start.
_PARTIAL_COPIES = 8  # Matches to copy from, where no single one covers a hole.
_LARGEST_SIMULATION = 256  # Pixels along a side, and in all. Patches are far quicker.
_MOST_SIMULATED = 400**2


def fill_holes(
    pixels: Pixels, valid: Array, progress: Progress = None, is_rough: bool = False
) -> tuple[Pixels, Array]:
    """Crop to the pixels that `valid` marks, and fill the gaps between them.

    Returns the pixels and the mask, both cropped. Raises TextonError if too little is valid.
    """
    _check_enough(valid)
    box = bounding_box(valid)
    pixels, valid = pixels[box], valid[box]
    if valid.all():
        return pixels, valid
    return inpaint(pixels, valid, is_rough=is_rough, progress=progress), valid


def inpaint(
    pixels: Pixels,
    valid: Array,
    *,
    seed: int = 0,
    wraps: bool = False,
    is_rough: bool = False,
    progress: Progress = None,
) -> Pixels:
    """A copy with new texture where `valid` is False. A tile that `wraps` still does.

    Fine grain is simulated. Anything else gets patches, which may also replace a narrow margin.
    A fill that `is_rough` takes the first match, in larger patches, and looks for no lattice.
    """
    _check_enough(valid)
    usable, random = eroded(valid, _FRINGE), random_state(seed)
    canvas = Canvas(new_pixels(shape_of(pixels), pixels.shape[2]), usable.copy(), wraps)
    for_each(spans(len(pixels), 256), lambda rows: np.copyto(canvas.pixels[rows], pixels[rows]))
    pixels, side = canvas.pixels, math.sqrt(valid.size)
    descriptor = Descriptor(pixels, usable)
    # What the mask hides must decide nothing.
    pixels.reshape(usable.size, -1)[np.flatnonzero(~usable)] = descriptor.mean
    # `ExemplarAnalysis.lattice` cannot serve: it is found later, in the photo that this has filled.
    lattice = None if is_rough else find_lattice(pixels, usable)
    is_small = usable.size - np.count_nonzero(usable) <= _MOST_SIMULATED
    if is_small and lattice is None and is_fine_grain(pixels, usable, descriptor):
        fill_piece = partial(simulate, canvas, usable=usable, descriptor=descriptor, random=random)
        pieces = _pieces(~usable, _LARGEST_SIMULATION, 4)
    else:
        share = _LARGEST_ROUGH_PATCH if is_rough else _LARGEST_PATCH
        largest = min(share * side, min(valid.shape) / 2, 0.75 * _usable_square_side(usable))
        is_coverable = largest >= max(_SMALLEST_PATCH * side, min(_FEW_PIXELS, side / 6))
        pieces = _pieces(
            ~usable, largest if is_coverable else min(side / 6, min(valid.shape) / 2), 64
        )
        search, margin = PatchSearch(pixels, usable, lattice, random), max(round(_MARGIN * side), 3)
        tries = max(min(_TRIES, _ALL_TRIES // len(pieces)), 2) if is_coverable else 0
        if is_rough:
            tries, margin = min(tries, 1), max(margin // 2, 3)
        fill_piece = partial(_fill_with_patch, canvas, search=search, margin=margin, tries=tries)
    for done in range(count := len(pieces)):
        report(progress, done / count)
        fill_piece(pieces.pop(int(np.argmax([_known_share(canvas, each) for each in pieces[:32]]))))
    if not canvas.known.all():
        donors = np.flatnonzero(usable)
        picks = donors[random.randint(len(donors), size=int((~canvas.known).sum()))]
        canvas.pixels[~canvas.known] = pixels[np.unravel_index(picks, usable.shape)]
    report(progress, 1.0)
    return canvas.pixels


def _fill_with_patch(
    canvas: Canvas, box: Box, search: PatchSearch, margin: int, tries: int
) -> None:
    """Fill a box with the best of `tries` matches, else in parts, else with partial copies."""
    if canvas.known[box].all():
        return
    box = bounding_box(~canvas.known[box], (box[0].start, box[1].start))
    context = 0 if tries == 1 else max(box_shape(box)) // 4
    window = canvas.around(box, max(2 * margin, context))
    target = PatchWindow(canvas, window, within(box, window) & ~canvas.read(window)[1], margin)
    if tries and (patch := target.best_patch(search, tries, may_warp=tries > 3)):
        target.paste(search, patch)
    elif tries > 1:
        for part in _divided(box, max(*box_shape(box), 2) / 2):
            _fill_with_patch(canvas, part, search, margin * 2 // 3 + 1, 1)
    else:
        target.copy_partial_matches(search, _PARTIAL_COPIES)


def _usable_square_side(usable: Array) -> int:
    """The side of a square that is wholly usable at a fair number of places."""
    block = math.ceil(math.sqrt(usable.size) / (3 * _GRID))
    clear, cells = ~any_in_blocks(~usable, block), 0
    least = _LEAST_SOURCES * np.count_nonzero(clear)
    while np.count_nonzero(clear) > least:
        clear, cells = clear[1:, 1:] & clear[1:, :-1] & clear[:-1, 1:] & clear[:-1, :-1], cells + 1
    return cells * block


def _pieces(missing: Array, largest: float, most: int) -> list[Box]:
    """Boxes over all holes: one for each that is small enough, unless there are over `most`."""
    block = math.ceil(math.sqrt(missing.size) / _GRID)
    holes = connected_parts(any_in_blocks(missing, block))
    boxes = [bounding_box(missing)]
    if len(holes) <= most:
        boxes = []
        for hole in holes:
            rows, columns = (slice(at.start * block, at.stop * block) for at in bounding_box(hole))
            boxes.append(bounding_box(missing[rows, columns], (rows.start, columns.start)))
    return [part for box in boxes for part in _divided(box, largest) if missing[part].any()]


def _divided(box: Box, largest: float) -> list[Box]:
    edges = (
        np.linspace(part.start, part.stop, math.ceil(side / largest) + 1).astype(int).tolist()
        for part, side in zip(box, box_shape(box), strict=True)
    )
    return [(slice(*y), slice(*x)) for y, x in product(*map(pairwise, edges))]


def _known_share(canvas: Canvas, box: Box) -> float:
    """The known share of a box and its surroundings. Holes are filled from their rims inward."""
    rows, columns = box_shape(box)
    top, left = max(box[0].start - rows // 2, 0), max(box[1].start - columns // 2, 0)
    step = max(min(rows, columns) // 8, 1)
    return float(canvas.known[top : top + 2 * rows : step, left : left + 2 * columns : step].mean())


def _check_enough(valid: Array) -> None:
    sides = (valid.any(axis=axis).sum() for axis in (0, 1))
    if min(sides) < MIN_PHOTO_SIDE or valid.sum() < MIN_PHOTO_SIDE**2:
        raise TextonError(
            "Too little of the image is left once its masked or transparent parts are left "
            f"out. Keep at least {MIN_PHOTO_SIDE}x{MIN_PHOTO_SIDE} px of it."
        )


def has_inner_hole(valid: Array) -> bool:
    """Whether a hole lies clear of the image's border, so that a fill must meet all its sides."""
    holes = any_in_blocks(~valid, math.ceil(math.sqrt(valid.size) / _GRID))
    return not all(map(touches_border, connected_parts(holes)))


def eroded(valid: Array, steps: int) -> Array:
    """The mask, eroded as far as leaves a fair part of it: a speckled one is all fringe."""
    least = max(valid.sum() // 3, 2 * MIN_PHOTO_SIDE**2)
    for _ in range(steps):
        smaller = erode(valid)
        if smaller.sum() < least:
            break
        valid = smaller
    return valid
