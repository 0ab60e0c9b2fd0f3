"""Growing a texture on a mesh, as overlapping patches of a tile (Praun et al. 2000).

`geometry.py` prepares the mesh. `growing.py` covers it with patches: each is a chart (`charts.py`),
turned to a direction (`directions.py`), and for shapes matched and cut out (`cutting.py`).
`painting.py` then fills the images on its UVs (`raster.py`), and `blending.py` mixes two surfaces.
"""
