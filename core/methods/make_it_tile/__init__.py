"""Make It Tile: the photo itself, mended where its borders meet."""
