"""Make It Tile: the photo itself, changed only where its opposite borders meet.

1. `seamless.py` tests whether the photo tiles already. `screening.py` tests whether it may have a
   pattern.
2. `tile_vectors.py` finds the height and width at which a pattern matches itself.
3. A `TilePlan` (`plan.py`) cuts that piece out with some overlap, and does the rest for each axis.
4. `alignment.py` warps a pattern's two overlapping ends until their joints line up.
5. `overlap_cut.py` joins the ends along a minimum-error cut, and blends tone across it.
6. `seam_patches.py` covers what still shows, or a border without overlap, with patches.

Steps 4 and 5 are written for rows. Columns are handled by transposing the image.
"""
