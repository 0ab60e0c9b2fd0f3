"""A surface's height, estimated from its color or taken from its other maps.

`from_color.py` chooses among `studs.py`, `joints.py` with `stones.py`, and `shading.py`
with `pigment.py`.
`derived_maps.py` makes normals, roughness and occlusion from the height.
"""
