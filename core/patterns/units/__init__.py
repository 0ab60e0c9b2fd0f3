"""Finding the units of a laid surface: tiles, bricks, pavers, slats or planks.

`bonds.py` holds what is found.
"""
