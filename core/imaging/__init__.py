"""General image processing on numpy arrays. Nothing here knows of photos, maps or methods.

An image is (height, width) or (height, width, channels) unless a function says otherwise. With
`wrap`, its opposite borders meet, as a tile's do.

Stored models rest on much of this, so `tests/test_pins.py` must pass after any change.
"""
