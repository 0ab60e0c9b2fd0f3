"""Finding the lattice of bricks, tiles, planks or weave in a photo."""
