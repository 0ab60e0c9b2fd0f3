"""Blender's images: reading photos, and storing results."""
