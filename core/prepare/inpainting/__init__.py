"""Inpainting: filling holes in an image from the rest of it. Nothing here needs Numba."""
