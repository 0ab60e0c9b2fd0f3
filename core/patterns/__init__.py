"""Finding the lattice of bricks, tiles, planks or weave in a photo. Start at lattice.py.

Shifts are (rows, columns). Comments that mention the trial refer to the one in docs/testing.md.
"""
