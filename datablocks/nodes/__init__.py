"""A material's shader nodes, from its coordinates to the Principled BSDF."""
