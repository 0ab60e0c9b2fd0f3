"""A clip's Gaussian model in space and time (Xia, Ferradans, Peyré and Aujol 2014).

`motion.py` learns how each spatial frequency changes, `noise.py` draws a white noise that changes
in that way, and `model.py` filters it by the clip's spot, as ADSN does for a photo.
"""
