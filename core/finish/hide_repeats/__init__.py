"""What a shader needs to know of a tile to hide its repeats."""
