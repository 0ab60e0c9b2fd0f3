"""Shader nodes that read a tile: by UV or triplanar, repeating or not."""
