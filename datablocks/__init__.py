"""Blender data: images, stored models, materials and their nodes."""
