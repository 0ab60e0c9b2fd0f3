"""Image quilting (Efros and Freeman 2001), on a tile or on the endless plane.

Overlapping patches of the photo are copied onto a grid and joined by minimum-error cuts. A photo
of bricks, already prepared and with its lattice found, goes this way:

1. `model.py`: a `QuiltModel` stores the photo. Its `field` does steps 2 to 4.
2. `tile_fit.py` works out the rotation and zoom, and fits whole periods into the tile.
3. `patterns/exact_lattice.py` resamples the photo onto it. With its guide image and search
   pyramid, the result is a `PatchSource` (`patch_source.py`).
4. Bricks in a regular bond get a `QuiltField` (`field.py`), which does steps 5 to 7. Bricks of
   irregular lengths get a `WallField` instead, which places whole bricks: see `walls/`.
5. `patch_size.py` sizes the cells of the grid (`grid.py`), and `transforms.py` maps each patch's
   pixels into the photo.
6. `patch_selection.py` finds the patch for each cell that best matches its neighbors, in phase with
   the lattice. `usage.py`, `landmarks.py`, `mirrors.py` and `planks.py` steer that choice.
7. `compositing.py` cuts the overlaps, blends tone across the cuts, and copies the pixels of a
   `SourceImage` (`source_image.py`).

`mixing.py` mixes two surfaces by the whole stones or bricks that `regions.py` finds.
The inner loops are in `kernels/quilt_*.py`.

A stored model must keep its picture, so every constant here is part of `model.ENGINE`. Values are
often rounded before they are compared, so that no machine's last digits change a choice.
"""
