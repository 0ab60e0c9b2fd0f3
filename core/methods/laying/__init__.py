"""Laying whole units: tiles, bricks, pavers, slats or planks, in any bond.

1. `sample.py` levels the photo and keeps the units that were found in it. `tracing.py` straightens
   each, `alternation.py` tells whether two colors alternate, and `tones.py` restores their tones.
   `model.py` stores that.
2. `design.py` joins the photo's bond with the artist's changes.
3. `bond_grid.py` puts the bond on a grid of whole numbers, which `tile_fit.py` fits to a tile.
4. `parts.py` takes the photo apart into whole units and tones, with the joints of `edges.py` and
   the new faces of `grain.py`.
5. `placement.py` chooses the parts of each unit, and `field.py` paints them.

The inner loops are in `kernels/laid_units.py`.

A stored model must keep its picture, so every constant from step 2 on is part of `model.ENGINE`.
"""
